"""How numbers and lists are written, so that sentences and tables agree."""

import re
from collections.abc import Iterable

from phylofuse.solver.methods import METHODS
from phylofuse.taxonomy.ranks import RANKS, plural


def score(value: float) -> str:
    """Write an index to three decimals, never as -0.000."""
    return f"{value:z.3f}"


def p_value(value: float) -> str:
    return f"{value:.3f}" if value >= 0.001 else f"{value:.1g}"


def whole(value: float) -> str:
    return f"{value:,.0f}"


def rounded(value: float) -> str:
    """Write a measurement to four digits or, if it has more before the point, in full."""
    return whole(value) if 1e3 <= abs(value) < 1e12 else f"{value:.4g}"


def joined(phrases: Iterable[str], last: str = "and") -> str:
    """Return "a", "a and b" or "a, b and c"."""
    *others, final = phrases
    return f"{', '.join(others)} {last} {final}" if others else final


def leaf_kind(by: str | list[str] | None) -> str:
    """Say what a leaf stands for: "species", "species and sex" or "row"."""
    return joined(by) if isinstance(by, list) else by or "row"


def leaf_words(by: str | list[str] | None) -> tuple[str, str]:
    """Return the singular and plural by which sentences call the leaves."""
    return (by, plural(by)) if isinstance(by, str) and by in RANKS else ("leaf", "leaves")


def group_name(label: object, by: str | list[str] | None) -> str:
    """Write "dose 0.5" for 0.5, which a sentence could not tell from a result."""
    is_number = re.fullmatch(r"-?[\d.]+", str(label)) and isinstance(by, str)
    return f"{by} {label}" if is_number else str(label)


def labels(methods: Iterable[str]) -> str:
    """Name some methods in a sentence."""
    return joined(METHODS[name].label for name in methods)


def heading(method: str) -> str:
    """Name a method at the start of a sentence or above a column."""
    return capitalised(METHODS[method].label)


def capitalised(phrase: str) -> str:
    """Unlike `str.capitalize`, leave the other letters as they are."""
    return phrase[:1].upper() + phrase[1:]
