"""How numbers and lists are written, so that sentences and tables agree."""

from collections.abc import Iterable

_PLURALS = {
    "phylum": "phyla",
    "class": "classes",
    "family": "families",
    "genus": "genera",
    "species": "species",
}


def score(value: float) -> str:
    """Write an index to three decimals, never as -0.000."""
    return f"{value:z.3f}"


def p_value(value: float) -> str:
    return f"{value:.3f}" if value >= 0.001 else f"{value:.1g}"


def whole(value: float) -> str:
    return f"{value:,.0f}"


def joined(phrases: Iterable[str], last: str = "and") -> str:
    """Return "a", "a and b" or "a, b and c"."""
    *others, final = phrases
    return f"{', '.join(others)} {last} {final}" if others else final


def plural(rank: str) -> str:
    """Return "genera" for genus, "subclasses" for subclass, "orders" for order."""
    for singular, several in _PLURALS.items():
        if rank.endswith(singular):
            return rank.removesuffix(singular) + several
    return f"{rank}s"
