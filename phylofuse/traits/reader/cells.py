"""A table's cells by column: trimming them and recognising the marks for an unknown value."""

import math
import re
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse._support.spreadsheet import restored
from phylofuse._support.text_screen import are_plain

_MARKS = ("", "-", "–", "—", "?", ".", "na", "n/a", "#n/a", "nan", "null", "none")  # noqa: RUF001
_SENTINELS = ("-999", *(f"-999{mark}{'0' * n}" for mark in ".," for n in range(7)))
MISSING = frozenset(
    ["NaN", *_SENTINELS, *(case(m) for m in _MARKS for case in (str.lower, str.upper, str.title))]
)
MISSING_CATEGORY = MISSING - {"none", "None", "NONE"}
"""In a column of categories, "none" is one of them, such as the control of an experiment."""
_WORD = re.compile(r"[A-Z]+(?![^\W\d_A-Z])|[A-Z]?[^\W\d_A-Z]+|\d+")


@dataclass
class Cells:
    """The rows that are being read. Plain arrays keep very wide and very long tables cheap."""

    columns: dict[Any, NDArray[Any]]
    """Floats or text; an unknown value is NaN."""
    lines: pd.Index
    notes: list[str] = field(default_factory=list)
    left_out: dict[str, int] = field(default_factory=dict)

    def series(self, name: Any) -> pd.Series:
        """Return a column, indexed by line."""
        cells = self.columns[name]
        return pd.Series(cells, self.lines, dtype=cells.dtype, name=name, copy=False)

    def drop(self, rows: NDArray[np.bool_], reason: str | None = None) -> None:
        """Leave rows out, one column at a time so that the table is never held twice."""
        if not rows.any():
            return
        kept = np.flatnonzero(~rows)
        self.lines = self.lines[kept]
        for name, cells in self.columns.items():
            self.columns[name] = cells[kept]
        if reason:
            self.left_out[reason] = int(rows.sum())

    def filled(self, row: int) -> list[Any]:
        """Return the known cells of one row."""
        return [cell for cells in self.columns.values() if (cell := cells[row]) == cell and cell]


@lru_cache(maxsize=2**16)
def header_key(header: str) -> str:
    """Reduce a header to what stays the same across editions and programs.

    >>> header_key("#Organism/Name") == header_key("organism_name")
    True
    """
    return re.sub(r"[\W_]+", "", header.casefold())


def header_words(header: str) -> list[str]:
    """Split a header into lower-case words.

    >>> header_words("decimalLatitude"), header_words("MSW05_Order")
    (['decimal', 'latitude'], ['msw', '05', 'order'])
    """
    return [word.casefold() for word in _WORD.findall(header)]


def cleaned(cells: NDArray[Any], marks: frozenset[str] = MISSING) -> NDArray[Any]:
    """Return finite floats or trimmed text; an unknown value is NaN."""
    if cells.dtype.kind in "iuf" and not np.isinf(cells).any():
        return np.where(cells == -999, np.nan, cells)
    cells = cells.astype(object)
    odd = np.flatnonzero(~are_plain(cells, _MARKS))
    codes, distinct = pd.factorize(cells[odd])
    texts = (_cleaned(cell, marks) for cell in distinct)
    cells[odd] = np.array([*texts, np.nan], dtype=object)[codes]  # one NaN object
    return cells


def without_none(cells: NDArray[Any]) -> NDArray[Any]:
    """Blank the marks that were kept while the column might hold categories."""
    is_none = pd.Series(cells, dtype=object, copy=False).isin(MISSING - MISSING_CATEGORY)
    return np.where(is_none, np.nan, cells) if is_none.any() else cells


def has_values(cells: NDArray[Any] | pd.Series) -> bool:
    """Tell whether any cell is known, which the first few nearly always settle."""
    cells = np.asarray(cells.array if isinstance(cells, pd.Series) else cells)
    if cells.dtype.kind == "f" and len(cells) and not math.isnan(cells[0]):
        return True  # spares each column of a very wide table two calls of pandas
    return not (pd.isna(cells[:100]).all() and pd.isna(cells).all())


def _cleaned(cell: object, marks: frozenset[str]) -> object:
    text = str(cell).strip()
    if text in marks:
        return np.nan
    return restored(text if text.isascii() else text.replace("\xa0", " "))
