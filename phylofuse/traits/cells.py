"""Trimming cells and recognising the marks for an unknown value."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from phylofuse.spreadsheet import restored

_MARKS = ("", "-", "–", "—", "?", ".", "na", "n/a", "#n/a", "nan", "null", "none")  # noqa: RUF001
_SENTINELS = ("-999", *(f"-999{mark}{'0' * n}" for mark in ".," for n in range(7)))
MISSING = frozenset(
    ["NaN", *_SENTINELS, *(case(m) for m in _MARKS for case in (str.lower, str.upper, str.title))]
)


def header_key(header: str) -> str:
    """Reduce a header to what stays the same across editions and programs.

    >>> header_key("#Organism/Name") == header_key("organism_name")
    True
    """
    return re.sub(r"[\W_]+", "", header.casefold())


def cleaned(column: pd.Series) -> pd.Series:
    """Return finite floats or categories of trimmed text; an unknown value is NaN."""
    if column.dtype.kind in "iuf" and not np.isinf(column).any():
        return column.astype(float).mask(column == -999)
    codes, distinct = pd.factorize(column.to_numpy(object))
    texts = list(map(_cleaned, cells := distinct.tolist()))
    if texts != cells:
        merged, distinct = pd.factorize(np.array(texts, dtype=object))
        codes = np.append(merged, -1)[codes]
    categories = pd.CategoricalDtype(pd.Index(distinct, dtype=object))
    return pd.Series(pd.Categorical.from_codes(codes, dtype=categories), column.index)


def map_distinct(column: pd.Series, change: Callable[[str], object]) -> pd.Series:
    """Apply `change` once for each distinct cell that is not missing."""
    codes, distinct = pd.factorize(column)
    changed = np.array([*map(change, distinct), np.nan], dtype=object)
    return pd.Series(changed[codes], column.index, dtype=object, name=column.name)


def _cleaned(cell: object) -> object:
    text = str(cell).strip()
    if text in MISSING:
        return np.nan
    return restored(text if text.isascii() else text.replace("\xa0", " "))
