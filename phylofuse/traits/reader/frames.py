"""A DataFrame as the reader's input: its own columns take the place of parsed text."""

from collections.abc import Collection, Iterator
from hashlib import sha256
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse.traits.reader.cells import MISSING, MISSING_CATEGORY, Cells, cleaned
from phylofuse.traits.reader.notation import PLAIN_NUMBER

_ROWS_AT_ONCE = 10


def has_row_names(frame: pd.DataFrame) -> bool:
    """Tell whether the index holds more than the positions of the rows."""
    return any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index)


def as_text(column: pd.Series) -> NDArray[np.object_]:
    """Return each cell as text, or NaN."""
    cells = column.to_numpy(object)
    if pd.api.types.infer_dtype(cells) != "string":
        is_flat = column.dtype != object
        cells = column.astype(str).to_numpy(object) if is_flat else np.frompyfunc(str, 1, 1)(cells)
    return np.where(column.isna(), np.nan, cells)


def ordered_levels(frame: pd.DataFrame) -> dict[str, tuple[str, ...]]:
    """Return the levels of each ordered Categorical."""
    return {
        str(name): tuple(as_text(dtype.categories.to_series()))
        for name, dtype in frame.dtypes.items()
        if isinstance(dtype, pd.CategoricalDtype) and dtype.ordered
    }


class FrameColumns:
    """The index, if it names the rows, and the columns, numbered by line as a file would be."""

    def __init__(self, frame: pd.DataFrame) -> None:
        levels = range(frame.index.nlevels) if has_row_names(frame) else ()
        index = [pd.Series(frame.index.get_level_values(level)) for level in levels]
        self.columns = [*map(_array, index), *(_array(column) for _, column in frame.items())]
        self._headers = [
            [*[""] * len(index), *map(_cell, frame.columns.get_level_values(level).tolist())]
            for level in range(frame.columns.nlevels)
        ]
        self._headers[0][: len(index)] = [_cell(each.name) for each in index]
        self._n_rows, self.levels = len(frame), ordered_levels(frame)

    def checksum(self) -> str:
        """Return a SHA-256 that is the same for equal frames."""
        digest = sha256(repr(self._headers).encode())
        for cells in self.columns:
            if cells.dtype == object:
                digest.update(repr(cells.tolist()).encode())
            else:  # there are several NaNs, and two zeros
                plain = np.where(np.isnan(cells), np.nan, cells + 0) if _is_float(cells) else cells
                digest.update(plain.tobytes())
        return digest.hexdigest()

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Yield each line and its cells, the header first."""
        yield from enumerate(self._headers, 1)
        for start in range(0, self._n_rows, _ROWS_AT_ONCE):
            block = (cells[start : start + _ROWS_AT_ONCE].tolist() for cells in self.columns)
            for line, row in enumerate(zip(*block, strict=True), len(self._headers) + 1 + start):
                yield line, list(map(_cell, row))

    def holds_numbers(self, column: int) -> bool:
        """Tell whether a column's type is numeric, so that no decimal mark applies to it."""
        return self.columns[column].dtype != object

    def below(self, line: int, measured: Collection[int], categories: Collection[int]) -> Cells:
        """Return the rows after a line: floats if they are `measured` and all numbers, or text."""
        first, columns = self._first_after(line), {}
        for i, cells in enumerate(self.columns):
            own = cells[first:] if i in measured and cells.dtype != object else self._text(i, first)
            own = cleaned(own, MISSING_CATEGORY if i in categories else MISSING)
            columns[i] = _as_floats(own) if i in measured and own.dtype == object else own
        return Cells(columns, self._lines(first))

    def text_below(self, line: int, column: int) -> pd.Series:
        """Return one column as text, indexed by line. Floats were never typed, and have none."""
        first = self._first_after(line)
        cells = np.nan if _is_float(self.columns[column]) else cleaned(self._text(column, first))
        return pd.Series(cells, self._lines(first), dtype=object)

    def _first_after(self, line: int) -> int:
        return max(line - len(self._headers), 0)

    def _lines(self, first: int) -> pd.Index:
        return pd.Index(len(self._headers) + 1 + np.arange(first, self._n_rows), name="line")

    def _text(self, column: int, first: int) -> NDArray[np.object_]:
        cells = self.columns[column][first:]
        return cells if cells.dtype == object else as_text(pd.Series(cells))


def _array(column: pd.Series) -> NDArray[Any]:
    if column.dtype.kind == "f":
        numbers = column.to_numpy(float, na_value=np.nan)
        is_single = getattr(column.dtype, "itemsize", 8) < 8  # its 1.1 is not 1.100000024
        return numbers.astype(np.float32).astype(str).astype(float) if is_single else numbers
    is_whole = column.dtype.kind in "iu" and not column.hasnans
    return column.to_numpy(f"{column.dtype.kind}8") if is_whole else as_text(column)


def _is_float(cells: NDArray[Any]) -> bool:
    return cells.dtype.kind == "f"


def _cell(value: Any) -> str:
    return "" if value is None or value != value else str(value)


def _as_floats(text: NDArray[Any]) -> NDArray[Any]:
    """Convert a column of plain numbers at once, as the parser of a file does."""
    if not all(PLAIN_NUMBER.fullmatch(cell) for cell in text if isinstance(cell, str)):
        return text
    numbers = text.astype(float)
    return text if np.isinf(numbers).any() else cleaned(numbers)
