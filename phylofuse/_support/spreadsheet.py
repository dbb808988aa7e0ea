"""CSV in which a spreadsheet takes no text for a formula, and CSV that a spreadsheet saved."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import dropwhile, islice, zip_longest
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse._support.cells import TextCells, rows_text
from phylofuse._support.decoding import decode_text
from phylofuse.errors import PhylofuseError, warn

ColumnTypes = Mapping[str, Any]
"""Of a table's columns: `object` for names, `str` for text that is "" where there is nothing to
say, or a type of number. Text must be declared, since a name may look like a number or like NA."""
_ROUNDS_LAST_DIGIT = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
EXACT_FLOATS: dict[str, Any] = {"float_precision": "round_trip"} if _ROUNDS_LAST_DIGIT else {}
"""Arguments with which `pandas.read_csv` returns the very numbers that were written."""
# Leading apostrophes count too, so that text which already has one reads back with it.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_FORMULA_LINE = re.compile(rf"\n{_FORMULA.pattern}")
_FORMULA_MARKS = "=+-@\t\r"  # to look for each is much quicker than the search
_QUOTED_MARKS = ',"\r\0'  # and the line end; what becomes of the last two depends on the Python
_UNUSUAL = re.compile(rf"[{_QUOTED_MARKS}\n]")
_ROWS_AT_ONCE = 1 << 14
_DELIMITERS = "\t;,|"  # in order of preference: a comma may be a decimal mark


def csv_text(frame: pd.DataFrame) -> str:
    """Return the frame without its index; formula-like text gets a leading apostrophe.

    Otherwise the text is that of `DataFrame.to_csv`, which takes several times as long.
    """
    pieces = [frame.iloc[:0].rename(columns=_defused).to_csv(index=False, lineterminator="\n")]
    columns = [_values(column) for _, column in frame.items()]
    if not columns:
        return pieces[0] + "\n" * len(frame)
    endings = "," * (len(columns) - 1) + "\n"
    for first in range(0, len(frame), _ROWS_AT_ONCE):
        cells = [_cells(values[first : first + _ROWS_AT_ONCE]) for values in columns]
        if len(cells) == 1:  # an empty line would be skipped by readers
            empty = np.flatnonzero(cells[0].sizes == 0)
            cells = [cells[0].replaced(empty, ['""'] * len(empty))]
        pieces.append(rows_text(list(zip(cells, endings, strict=True))))
    return "".join(pieces)


def restored(cell: str) -> str:
    """Undo the apostrophe, so that our own CSV reads back as it was."""
    return cell[1:] if cell[:1] == "'" and _FORMULA.match(cell[1:]) else cell


def distinct_headers(names: Iterable[str], own: Iterable[str] = ()) -> list[str]:
    """Number a header that is one of our `own`, or came before, as pandas and R do: cluster.1."""
    names, taken, headers = list(names), set(own), []
    for name in names:
        header, number = name, 0
        while header in taken or (number and header in names):
            number += 1
            header = f"{name}.{number}"
        taken.add(header)
        headers.append(header)
    return headers


def typed(table: pd.DataFrame, types: ColumnTypes) -> pd.DataFrame:
    """Convert the columns. Those that an earlier release did not write are added, empty."""
    table = table.assign(**{name: np.nan for name in types if name not in table})
    for name, kind in types.items():
        column = table[name].astype(object).fillna("") if kind is str else table[name]
        with suppress(TypeError, ValueError):  # a column that the user has edited stays as it is
            table[name] = column.astype(kind)
    return table


def read_rows(path: Path) -> list[list[str]]:
    """Return the cells of a small table in any encoding and with any delimiter, as text.

    A title above the table is left out, and so are empty rows and columns.
    """
    data = path.read_bytes()
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise PhylofuseError(f"{path} is a workbook. Save it as CSV.")
    text, guesses = decode_text(data, path.name)
    if guesses:
        warn(f"{path.name} is not UTF-8, and was read as Windows-1252.")
    text = re.sub(r'\A"?sep=."?\n', "", text)

    def split(delimiter: str, most: int | None = None) -> list[list[str]]:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        rows = ([cell.strip() for cell in row] for row in reader)
        return list(islice(filter(any, rows), most))

    def n_even_rows(delimiter: str) -> int:
        widths = Counter(len(row) for row in split(delimiter, 50) if len(row) > 1)
        return max(widths.values(), default=0)

    try:
        rows = split(max(_DELIMITERS, key=n_even_rows))
    except csv.Error as error:
        raise PhylofuseError(f"Cannot read {path}: {error}. Check its quotation marks.") from error
    if not rows:
        raise PhylofuseError(f"{path} is empty.")
    rows = list(dropwhile(lambda row: sum(map(bool, row)) < 2, rows)) or rows
    columns = filter(any, zip_longest(*rows, fillvalue=""))
    return [list(row) for row in zip(*columns, strict=True)]


def _defused(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def _values(column: pd.Series) -> NDArray[Any]:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
        return np.ascontiguousarray(column.array, column.dtype.newbyteorder("="))
    if isinstance(column.dtype, pd.Float32Dtype):
        return column.to_numpy(np.float32, na_value=np.nan)
    if isinstance(column.dtype, pd.StringDtype):
        return np.asarray(column.array, dtype=object)  # without a copy or a search for gaps
    return column.astype(object).to_numpy()


def _cells(values: NDArray[Any]) -> TextCells:
    if values.dtype == object:
        return TextCells.of(_text_cells(values))
    if values.dtype == float or values.dtype.kind in "iu":
        return TextCells.of_numbers(values, missing=b"")
    return TextCells.of(np.where(values != values, "", values.astype(str)).tolist())


def _text_cells(values: NDArray[np.object_]) -> list[str]:
    """Search the cells as one text, and look at each only if that finds something."""
    cells = values.tolist()
    try:
        lines = "\n".join(cells)
    except TypeError:
        present = np.where(pd.isna(values), "", values).tolist()
        try:
            cells, lines = present, "\n".join(present)
        except TypeError:  # numbers among them, whose minus sign starts no formula
            return _quoted([str(_defused(cell)) for cell in present])
    if any(mark in lines for mark in _FORMULA_MARKS) and _FORMULA_LINE.search(f"\n{lines}"):
        cells = list(map(_defused, cells))
    if lines.count("\n") >= len(cells) or any(mark in lines for mark in _QUOTED_MARKS):
        return _quoted(cells)
    return cells


def _quoted(cells: list[str]) -> list[str]:
    rows = [row for row, found in enumerate(map(_UNUSUAL.search, cells)) if found]
    lines: list[str] = []
    writer = csv.writer(SimpleNamespace(write=lines.append), lineterminator="\n")
    writer.writerows([cells[row]] for row in rows)
    for row, line in zip(rows, lines, strict=True):
        cells[row] = line[:-1]
    return cells
