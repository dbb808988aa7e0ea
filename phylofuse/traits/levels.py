"""Reading the cells of yes/no traits and of categories."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

MOST_LEVELS = 100
"""A column with more is a name or a remark, and its indicator columns would fill the memory."""
_NO = ("0", "no", "n", "false", "f", "absent")
_YES = ("1", "yes", "y", "true", "t", "present", "x", "+", "*", "\u2713", "\u2714")


def yes_no_codes(cells: pd.Series) -> NDArray[np.intp]:
    """Return 1 for yes, 0 for no, -1 for a gap and -2 for any other cell."""
    words = dict.fromkeys(_NO, 0) | dict.fromkeys(_YES, 1)
    codes, distinct = pd.factorize(cells)
    return np.array([*(words.get(_key(cell), -2) for cell in distinct), -1])[codes]


def is_yes_no(cells: pd.Series) -> bool:
    if cells.dtype.kind == "f":
        values = cells.to_numpy()
        parts = (part[~np.isnan(part)] for part in (values[:20], values))  # the first is quick
        return all(((part == 0) | (part == 1)).all() for part in parts) and cells.count() > 0
    words = {_key(cell) for cell in cells.dropna().unique()}
    is_other = words == {"f"} or {"x", "y"} <= words  # a sex, or two of any codes
    return bool(words) and words <= {*_NO, *_YES} and not is_other


def level_codes(cells: pd.Series, levels: Sequence[str]) -> NDArray[np.intp]:
    """Return each cell's place among the levels, -1 for a gap and -2 for any other cell.

    Case counts only if it tells levels apart.
    """
    places = {_key(level): place for place, level in enumerate(levels)}
    if len(places) < len(levels):
        places = {}
    codes, distinct = pd.factorize(cells)
    places |= {level: place for place, level in enumerate(levels)}
    found = (places.get(cell, places.get(_key(cell), -2)) for cell in distinct)
    return np.array([*found, -1])[codes]


def ordered_codes(cells: pd.Series, levels: Sequence[str]) -> NDArray[np.intp]:
    """Do as `level_codes`. If the levels are words, the cells may also number them from 1."""
    codes = level_codes(cells, levels)
    if any(level[:1].isdecimal() for level in levels) or not (codes == -2).any():
        return codes
    return np.where(
        codes == -2, level_codes(cells, [str(n + 1) for n in range(len(levels))]), codes
    )


def _key(cell: object) -> str:
    """Ignore case, and the zeros of 3.00."""
    return re.sub(r"^(\d+)[.,]0*$", r"\1", str(cell).strip().casefold())
