"""Taking a DataFrame apart as its owner says, for `TraitTable.from_frame`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from phylofuse.errors import PhylofuseError, listed, unknown_name
from phylofuse.taxonomy.ranks import rank_of_header
from phylofuse.traits.reader.frames import as_text, has_row_names
from phylofuse.traits.reader.numbers import looks_numeric
from phylofuse.traits.reader.taxon_columns import TABLE_RANKS


def by_line(frame: pd.DataFrame) -> pd.DataFrame:
    """Number the rows as `read_traits` does. An index that names them becomes a column."""
    if not isinstance(frame, pd.DataFrame):
        raise PhylofuseError(f"Give a DataFrame, not a {type(frame).__name__}.")
    if not len(frame):
        raise PhylofuseError("The DataFrame has no rows. Give one row for each observation.")
    if frame.columns.nlevels > 1:
        raise PhylofuseError("The DataFrame's columns have several levels. Give each one name.")
    is_new = has_row_names(frame) and not set(frame.index.names) <= set(frame.columns)
    frame = frame.reset_index(drop=not is_new, allow_duplicates=True).rename(columns=str)
    if len(repeated := frame.columns[frame.columns.duplicated()].unique()):
        raise PhylofuseError(f"Several columns are called {listed(repeated)}. Rename them.")
    return frame.set_axis(pd.RangeIndex(2, len(frame) + 2, name="line"))


def trait_headers(frame: pd.DataFrame, traits: str | Sequence[Any]) -> list[str]:
    wanted = [traits] if isinstance(traits, str) else traits
    if not (names := list(dict.fromkeys(_header(frame, name) for name in wanted))):
        raise PhylofuseError("No trait is named. List their columns in traits=.")
    return names


def categories_among(frame: pd.DataFrame, names: Sequence[str]) -> list[str]:
    """Numbers that are held as text are neither a category nor exactly numbers."""
    categories = [name for name in names if frame[name].dtype.kind not in "biuf"]
    for name in categories:
        column = frame[name]
        is_text = column.dtype.kind in "OU" and not looks_numeric(as_text(column))
        if not (is_text or isinstance(column.dtype, pd.CategoricalDtype)):
            raise PhylofuseError(
                f"The trait {name!r} has the type {column.dtype}. Convert it with "
                "pandas.to_numeric or .astype('category'), or let read_traits read its cells."
            )
    return categories


def numbers_of(frame: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """Return these columns as floats."""
    values = frame[names].to_numpy(float, na_value=np.nan, copy=True)
    if len(infinite := np.argwhere(np.isinf(values))):
        row, column = infinite[0]
        raise PhylofuseError(
            f"The trait {names[column]!r} is infinite at position {row}. Give a number or NaN."
        )
    return pd.DataFrame(values, frame.index, names, copy=False)


def rank_headers(frame: pd.DataFrame, ranks: Mapping[str, Any]) -> dict[str, str]:
    """Return the header of each rank, from broad to narrow."""
    if not isinstance(ranks, Mapping):
        raise PhylofuseError(f"Give {ranks!r} as a dict, such as {{'family': 'Fam'}}.")
    headers = {}
    for name, header in ranks.items():
        if (rank := rank_of_header(str(name))) not in TABLE_RANKS:
            raise unknown_name("rank", name, TABLE_RANKS)
        headers[rank] = _header(frame, header)
    return {rank: headers[rank] for rank in TABLE_RANKS if rank in headers}


def lineage_of(frame: pd.DataFrame, headers: Mapping[str, str]) -> pd.DataFrame:
    """Return the taxa as text, under the names of their ranks."""
    taxa = {rank: as_text(frame[header]) for rank, header in headers.items()}
    return pd.DataFrame(taxa, frame.index, dtype=object)


def _header(frame: pd.DataFrame, name: Any) -> str:
    if str(name) not in frame.columns:
        raise unknown_name("column", name, frame.columns)
    return str(name)
