"""Letting pandas parse the rows, a chunk at a time, into columns of floats or clean text."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse._support.spreadsheet import EXACT_FLOATS
from phylofuse.errors import PhylofuseError
from phylofuse.traits.reader.cells import MISSING, MISSING_CATEGORY, cleaned
from phylofuse.traits.reader.inputs import Input
from phylofuse.traits.reader.layout import Layout
from phylofuse.traits.reader.notation import PLAIN_NUMBER

_CHUNK_CELLS, _FEWEST_CHUNK_ROWS = 2**18, 2**12
_MANY_TEXT_COLUMNS = 8
_MOST_SHARED = 2**16  # distinct cells of a column; beyond that they hardly repeat
_MANY_COLUMNS = 500
_DECIMAL_COMMA = re.compile(r"^-?[\d.]+,\d+$", re.MULTILINE)


@dataclass(frozen=True)
class Rows:
    """The rows below a header, once they have been counted and measured."""

    given: Input
    layout: Layout
    quoting: Any
    n_columns: int
    """Of the longest row, or of the header."""
    is_too_long: NDArray[np.bool_]
    categories: frozenset[int]
    """The columns of words that name no taxa."""


def parse_columns(rows: Rows, measured: Collection[str]) -> dict[int, NDArray[Any]]:
    """Return each column by its position: text, or floats if it is `measured` and all numbers."""
    numeric = {i for i in plain_columns(rows.layout) if rows.layout.names[i] in measured}
    while True:
        columns, mixed = _parse(rows, numeric)
        if not mixed:
            return columns
        columns.clear()
        numeric -= mixed  # their cells are needed as they were written


def parse_text(rows: Rows, column: int) -> NDArray[Any]:
    """Return one column as text."""
    chunks = _chunks(rows, set(range(rows.n_columns)) - {column})
    return np.concatenate([cleaned(chunk[str(column)].to_numpy(object)) for chunk in chunks])


def plain_columns(layout: Layout) -> list[int]:
    """Return the columns whose numbers pandas may parse, which is much faster than we can."""
    sample = "\n".join(map("\n".join, layout.sample))
    if layout.delimiter == ";" or ("," in sample and _DECIMAL_COMMA.search(sample)):
        return []
    return [
        i
        for i in range(len(layout.header))
        if any(PLAIN_NUMBER.fullmatch(row[i]) for row in layout.sample if i < len(row))
    ]


def _parse(rows: Rows, numeric: set[int]) -> tuple[dict[int, NDArray[Any]], set[int]]:
    """Also return the `numeric` columns that turn out to hold words."""
    n_rows, width, mixed = len(rows.is_too_long), len(rows.layout.header), set()
    columns = {
        i: np.empty(n_rows, float if i in numeric else object) for i in range(rows.n_columns)
    }
    # In a long listing most memory goes to text, so equal cells are made one object.
    is_listing = n_rows > _FEWEST_CHUNK_ROWS and width - len(numeric) > _MANY_TEXT_COLUMNS
    shared: dict[int, dict[Any, Any]] = {i: {} for i in columns if is_listing and i not in numeric}
    start = 0
    for chunk in _chunks(rows, numeric):
        span, start = slice(start, start + len(chunk)), start + len(chunk)
        if start > n_rows:
            break
        for i, cells in enumerate(_arrays(chunk)):
            marks = MISSING_CATEGORY if i in rows.categories else MISSING
            cells = cleaned(cells, marks) if i < width else _beyond_header(cells)
            if i in numeric and cells.dtype == object:
                if not (is_listing and _are_numbers_in_whole_rows(cells, rows.is_too_long[span])):
                    mixed.add(i)
                    continue
            elif (seen := shared.get(i)) is not None:
                cells[:] = list(map(seen.setdefault, cells, cells))
                if len(seen) > _MOST_SHARED:
                    del shared[i]
            columns[i][span] = cells
    if start != n_rows:
        raise PhylofuseError(f"Cannot tell the rows of {rows.given.name} apart. Save it as CSV.")
    return columns, mixed


def _arrays(chunk: pd.DataFrame) -> list[NDArray[Any]]:
    """Take many numbers out together: a Series for each column takes as long as parsing it."""
    text = [i for i, dtype in enumerate(chunk.dtypes.tolist()) if dtype.kind not in "iuf"]
    if not _is_wide(chunk.shape[1] - len(text), len(text)):
        return [column.to_numpy() for _, column in chunk.items()]
    words = {i: chunk.iloc[:, i].to_numpy(copy=True) for i in text}
    for i in text:
        chunk.isetitem(i, np.zeros(len(chunk)))
    return [words.get(i, numbers) for i, numbers in enumerate(chunk.to_numpy(float).T)]


def _is_wide(n_numeric: int, n_text: int) -> bool:
    return n_numeric > max(_MANY_COLUMNS, 10 * n_text)


def _chunks(rows: Rows, numeric: set[int]) -> Iterator[pd.DataFrame]:
    text = [str(i) for i in range(rows.n_columns) if i not in numeric]
    # Given any dtype, pandas builds a Series for every column.
    options: dict[str, Any] = (
        {"converters": dict.fromkeys(text, str)}
        if _is_wide(len(numeric), len(text))
        else {"dtype": dict.fromkeys(text, object)}
    )
    marks = [*(MISSING_CATEGORY if rows.categories else MISSING)]
    # Beyond the header even "na" counts, since it shows that the row's cells have moved.
    has_beyond = rows.n_columns > len(rows.layout.header)
    try:
        with rows.given.below(rows.layout.line) as stream:
            yield from pd.read_csv(
                stream,
                sep=rows.layout.delimiter,
                names=list(map(str, range(rows.n_columns))),
                na_values={str(i): [*MISSING] for i in numeric} if has_beyond else marks,
                keep_default_na=False,
                quoting=rows.quoting,
                skipinitialspace=True,
                skip_blank_lines=False,
                chunksize=max(_CHUNK_CELLS // rows.n_columns, _FEWEST_CHUNK_ROWS),
                low_memory=False,
                **options | EXACT_FLOATS,
            )
    except (ValueError, OverflowError) as error:
        raise PhylofuseError(
            f"Cannot read {rows.given.name}: {error}. Save it again as CSV."
        ) from error


def _are_numbers_in_whole_rows(cells: NDArray[Any], is_too_long: NDArray[np.bool_]) -> bool:
    """Blank what a stray delimiter moved here, which spares a large file a second reading."""
    if not is_too_long.any():
        return False
    cells[is_too_long] = np.nan
    known = cells[pd.notna(cells)]
    return all(map(PLAIN_NUMBER.fullmatch, known)) and bool(np.isfinite(known.astype(float)).all())


def _beyond_header(cells: NDArray[Any]) -> NDArray[np.object_]:
    return np.array([(isinstance(c, str) and c.strip()) or np.nan for c in cells], dtype=object)
