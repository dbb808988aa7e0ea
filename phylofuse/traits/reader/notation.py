"""What people write in a cell besides a plain number: errors, units, ranges, limits and gaps."""

import re
from collections import Counter
from enum import Enum
from functools import cache
from typing import NamedTuple

PLAIN_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_SYMBOL = (
    r"(?:[kMGcdmnpuµμ]?(?:g|m|l|L|s|mol|J|W|Pa|N|Hz|bp)|[kKMG]b|cc|ha|h|hrs?|min|sec|d|mo|yr?s?|t|K"
    r"|lbs?|oz|ft|in|pp[mt]|[°º] ?[CF]?|%|‰|(?i:(?:day|week|month|year|hour|minute|gram|degree)s?))"
    r"(?:\^?-?[1-3]|[²³])?"
)
UNIT = re.compile(rf"{_SYMBOL}(?:[/ .·]{_SYMBOL})*")
_NUMBER = r"[-+\u2212]?[.,]?\d(?:[\d.,'\u2019]|[ \u2009\u202f](?=\d{3}))*+(?:[eE][-+]?\d+)?"
_DOTTED_DATE = re.compile(r"\d\d?\.\d\d?\.\d\d(\d\d)?")


class Kind(Enum):
    """How a cell gives its value."""

    NUMBER = rf"(?P<low>{_NUMBER})"
    GAP = (
        r"(?i:n\.? ?[adm]\.?|n/[ad]|<na>|nan|unk(?:nown|\.)?|missing|no ?data|nil|tbd|x|\?+|\.+|/"
        r"|[-\u2013\u2014_*]+|not (?:available|applicable|determined|measured|recorded|known)"
        r"|#(?:div/0!|value!|ref!|num!|null!|name\?|spill!|calc!|nv|wert!|valeur!)|err:\d+|\\n)"
    )
    ANNOTATED = (
        rf"(?P<low>{_NUMBER})\s*"
        rf"(?:(?:±|\+/?-)\s*{_NUMBER}(?:\s*\([^()]*\))?|\([^()]*\d[^()]*\)|\[[\d, ]+\]|[*†‡]+)"
    )
    WITH_UNIT = rf"(?P<low>{_NUMBER})\s*(?P<unit>{UNIT.pattern})"
    RANGE = rf"(?P<low>{_NUMBER})\s*(?:[-\u2013\u2014_~]|to)\s*(?P<high>{_NUMBER})"
    APPROXIMATE = rf"(?:[~≈]|(?i:ca?\.?|circa|about|approx\.?))\s*(?P<low>{_NUMBER})"
    LIMIT = rf"(?:[<>]=?|[≤≥]|(?i:up to|over|under))\s*{_NUMBER}"
    # Not readable, but meant as a number.
    GARBLED = r"\W{0,2}\d[\d.,' \u2019\u2009\u202f]*+(?:[eE][-+]?\d+)?\D{0,8}"
    TEXT = r"(?s:.*)"


class Notation(NamedTuple):
    """A cell taken apart. Its numbers are still text, since the file decides the decimal mark."""

    kind: Kind
    low: str | None = None
    high: str | None = None
    unit: str | None = None


_DIGIT = re.compile(r"\d")
_WITHOUT_DIGITS = (Kind.GAP, Kind.TEXT)


@cache
def _pattern(kind: Kind) -> re.Pattern[str]:
    """Compiling them all would slow every start, and most files need few."""
    return re.compile(kind.value)


def notation_of(cell: str) -> Notation:
    """Take a cell apart.

    >>> notation_of("10.5 ± 1.2").low, notation_of("9-11").high
    ('10.5', '11')
    """
    if _DOTTED_DATE.fullmatch(cell):
        return Notation(Kind.TEXT)
    return next(
        Notation(kind, **match.groupdict())
        for kind in (Kind if _DIGIT.search(cell) else _WITHOUT_DIGITS)
        if (match := _pattern(kind).fullmatch(cell))
    )


def are_numeric(cells: list[str]) -> bool:
    """Tell whether at least half of the cells that hold a value are meant as numbers."""
    n_numbers = n_words = 0
    for cell, count in Counter(cells).items():
        kind = notation_of(cell).kind
        n_words += count * (kind is Kind.TEXT)
        n_numbers += count * (kind not in (Kind.TEXT, Kind.GAP))
        if 2 * n_words > len(cells):
            return False
    return 0 < n_numbers >= n_words
