"""The one reader of delimited text: checks every row below the header and returns the cells."""

import csv
import io
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse.errors import PhylofuseError, counted
from phylofuse.traits.reader.cells import Cells, has_values
from phylofuse.traits.reader.inputs import Input, blocks_of_lines
from phylofuse.traits.reader.layout import Layout, row_reader
from phylofuse.traits.reader.other_rows import footer_start
from phylofuse.traits.reader.parsing import Rows, parse_columns, parse_text, plain_columns

# A user can mend a small table of their own, but not a database or a table of this many rows.
_LARGE_TABLE = 1_000
_MOST_DAMAGED = 0.1  # of the rows; with more, the file's layout was probably misunderstood
_MOST_SHORT_LINES = 0.01  # of the lines of a file whose quotes are taken literally

_Shapes = tuple[NDArray[Any], NDArray[Any], int]
"""Each row's line and width, and the quoting that gives them."""


def read_cells(
    given: Input,
    layout: Layout,
    measured: Collection[str],
    categories: frozenset[int],
    is_database: bool,
) -> Cells:
    """Read the rows below the header. Cells are text, or floats if their column is `measured`."""
    name, width = given.name, len(layout.header)
    cells, widths, ends_whole = _all_rows(given, layout, measured, categories)
    lines, usual = cells.lines, _usual_width(widths, width)
    is_empty = _empty_rows(cells)
    is_whole = (widths >= width) & (widths <= usual)
    is_whole &= ~_overflows(cells, width)
    is_footer = np.arange(len(lines)) >= footer_start(cells, is_whole, is_empty)
    if is_footer.any():
        cells.notes.append(f"Skipped the text below the table, from line {lines[is_footer][0]} on.")
    elif not ends_whole and not is_empty[-1] and widths[-1] < width and len(lines) > 1:
        cells.columns[int(widths[-1]) - 1][-1] = np.nan
        cells.notes.append(
            f"Line {lines[-1]}, the last, is cut off after {widths[-1]} of {width} cells; the last "
            "of them is taken as missing. Rows may be lost: download the file again."
        )
        widths[-1] = _usual_width(widths[:-1], width)
    cells.drop(is_footer & ~is_empty, "text below the table")
    cells.drop(is_empty[~is_footer | is_empty])
    if cells.lines.empty:
        raise PhylofuseError(f"{name} holds no rows with values. Check that it is the right file.")
    _drop_damaged_rows(cells, widths[~(is_footer | is_empty)], layout, name, is_database)
    cells.columns = {
        layout.names[i]: cells.columns[i]
        for i, heading in enumerate(layout.header)
        if heading or has_values(cells.columns[i])
    }
    return cells


def read_column(given: Input, layout: Layout, column: int) -> pd.Series:
    """Read one column of every row below the header as text, indexed by line."""
    if given.frame:
        return given.frame.text_below(layout.line, column)
    lines, widths, quoting = _scan(given, layout)[2]
    n_columns = max(int(widths.max()), len(layout.header))
    rows = Rows(given, layout, quoting, n_columns, np.zeros(len(lines), bool), frozenset())
    return pd.Series(parse_text(rows, column), lines, dtype=object)


def _all_rows(
    given: Input, layout: Layout, measured: Collection[str], categories: frozenset[int]
) -> tuple[Cells, NDArray[Any], bool]:
    """Return the cells by position, the width of each row, and whether the last row is ended."""
    name, width = given.name, len(layout.header)
    if given.frame:
        plain = {*plain_columns(layout), *filter(given.frame.holds_numbers, range(width))}
        places = {i for i in plain if layout.names[i] in measured}
        cells = given.frame.below(layout.line, places, categories)
        return cells, np.full(len(cells.lines), width), True
    n_bytes, ends_whole, (lines, widths, quoting) = _scan(given, layout)
    if not len(lines):
        raise PhylofuseError(f"{name} holds no rows. Give a table with a header and data below it.")
    n_columns, usual = max(int(widths.max()), width), _usual_width(widths, width)
    if n_columns * len(widths) > 20 * n_bytes + 10**6:
        raise PhylofuseError(f"Most rows of {name} are far shorter than its longest. Mend them.")
    rows = Rows(given, layout, quoting, n_columns, widths > max(usual, width), categories)
    return Cells(parse_columns(rows, measured), pd.Index(lines, name="line")), widths, ends_whole


def _scan(given: Input, layout: Layout) -> tuple[int, bool, _Shapes]:
    """Return the size, whether the last line is ended, and the shapes that pandas does not tell."""
    others = bytes(set(range(256)) - {ord(layout.delimiter), ord("\n")})
    parts, n_bytes, has_quotes, ends_whole = [np.empty(0, np.intp)], 0, False, True
    with given.below(layout.line) as stream:
        for block in blocks_of_lines(stream):
            n_bytes, ends_whole = n_bytes + len(block), block.endswith(b"\n")
            has_quotes = has_quotes or b'"' in block
            skeleton = block.translate(None, others) + (b"" if ends_whole else b"\n")
            ends = np.flatnonzero(np.frombuffer(skeleton, np.uint8) == ord("\n"))
            parts.append(np.diff(ends, prepend=-1))
    widths = np.concatenate(parts)
    literal = (layout.line + 1 + np.arange(len(widths)), widths, csv.QUOTE_NONE)
    return n_bytes, ends_whole, _with_quotes(given, layout, literal) if has_quotes else literal


def _with_quotes(given: Input, layout: Layout, literal: _Shapes) -> _Shapes:
    if layout.delimiter != "\t":
        return _quoted_shapes(given, layout)
    # Tab-separated files may hold literal quotes, which must not swallow the rows between them.
    width, widths = len(layout.header), literal[1]
    n_whole = np.count_nonzero(widths >= width)
    try:
        quoted = _quoted_shapes(given, layout)
    except PhylofuseError:
        with given.below(layout.line) as stream:
            n_short = sum(
                bool(line.strip())
                for line, n in zip(stream, widths[:-1], strict=False)
                if n < width
            )
        if n_short > _MOST_SHORT_LINES * n_whole:
            raise  # cells span lines, so the quotes are not literal
        return literal
    return quoted if np.count_nonzero(quoted[1] >= width) >= n_whole else literal


def _quoted_shapes(given: Input, layout: Layout) -> _Shapes:
    @contextmanager
    def rows() -> Iterator[Any]:
        with (
            given.below(layout.line) as stream,
            io.TextIOWrapper(stream, encoding="utf-8") as text,
            row_reader(text, layout.delimiter, strict=True) as reader,
        ):
            yield reader

    with rows() as reader:
        try:
            widths = np.fromiter(map(len, reader), np.int64)
        except csv.Error as error:
            raise PhylofuseError(
                f"Cannot read line {layout.line + reader.line_num} of {given.name}: {error}. "
                "Look for a stray quote, or download the file again if it was cut off."
            ) from error
        if reader.line_num == len(widths):
            return layout.line + 1 + np.arange(len(widths)), widths, csv.QUOTE_MINIMAL
    with rows() as reader:
        ends = [reader.line_num for _ in reader]
    return layout.line + 1 + np.array([0, *ends[:-1]]), widths, csv.QUOTE_MINIMAL


def _empty_rows(cells: Cells) -> NDArray[np.bool_]:
    empty = np.arange(len(cells.lines))
    for column in sorted(cells.columns.values(), key=lambda c: c.dtype == object):  # quick first
        if len(empty):
            empty = empty[pd.isna(column[empty])]
    return np.bincount(empty, minlength=len(cells.lines)) > 0


def _usual_width(widths: NDArray[Any], header_width: int) -> int:
    """Return the commonest number of cells; more than the header's only if nearly all agree."""
    counts = np.bincount(widths, minlength=header_width + 1)
    counts[:2] = 0  # empty lines
    commonest = int(counts.argmax())
    like_header = counts[header_width] - (widths[-1] == header_width)  # editors trim the last line
    is_doubtful = commonest > header_width and like_header > _MOST_DAMAGED * counts.sum()
    return header_width if is_doubtful or counts[header_width] == counts.max() else commonest


def _drop_damaged_rows(
    cells: Cells, widths: NDArray[Any], layout: Layout, name: str, is_database: bool
) -> None:
    is_damaged = _damaged_rows(cells, widths, layout)
    if not is_damaged.any():
        return
    lines = cells.lines[is_damaged]
    may_skip = is_database or len(widths) >= _LARGE_TABLE
    if not may_skip or is_damaged.mean() > _MOST_DAMAGED:
        raise _width_error(lines, widths[is_damaged], name, len(layout.header))
    cells.notes.append(
        f"Left out {counted(len(lines), 'row')} of {name} with too many or too few cells, whose "
        f"values may be in the wrong columns. The first is on line {lines[0]}."
    )
    cells.drop(is_damaged, "wrong number of cells")


def _damaged_rows(cells: Cells, widths: NDArray[Any], layout: Layout) -> NDArray[np.bool_]:
    """Find the rows with a delimiter too many or too few.

    Empty cells at the end are harmless only if the other rows have them too. In a single row,
    an empty last cell may have been pushed there by a stray delimiter.
    """
    width = len(layout.header)
    named = max((i + 1 for i, cell in enumerate(layout.header) if cell), default=width)
    usual = max(_usual_width(widths, width), named)
    is_damaged = (widths != usual) | _overflows(cells, width)
    if usual > named:  # a row may lack the usual final delimiter, if its last cell has a value
        is_damaged &= (widths != named) | pd.isna(cells.columns[named - 1])
    return is_damaged


def _overflows(cells: Cells, width: int) -> NDArray[np.bool_]:
    overflows = np.zeros(len(cells.lines), bool)
    for beyond in range(width, len(cells.columns)):
        overflows |= pd.notna(cells.columns[beyond])
    return overflows


def _width_error(lines: pd.Index, widths: NDArray[Any], name: str, width: int) -> PhylofuseError:
    expected = "the other rows have more" if widths[0] == width else f"the header has {width}"
    others = f" and {counted(len(lines) - 1, 'other')} like it" if len(lines) > 1 else ""
    return PhylofuseError(
        f"Line {lines[0]} of {name} has {counted(widths[0], 'cell')} but {expected}. Mend that "
        f"line{others}, or download the file again if it was cut off."
    )
