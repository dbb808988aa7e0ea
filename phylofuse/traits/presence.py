"""Columns that mark only presence, and leave a blank for absence."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from phylofuse._support.shell import shell_line
from phylofuse.errors import PhylofuseError, counted, either, listed, option
from phylofuse.traits.levels import yes_no_codes
from phylofuse.traits.patterns import matching
from phylofuse.traits.table import ColumnRole, TraitTable

_ZEROED = ColumnRole("trait", "a blank is 0")


def with_blanks_as_zero(table: TraitTable, patterns: Sequence[str]) -> TraitTable:
    """Put 0 in the gaps of these columns. Words and ticks become 1 and 0."""
    headers = [*table.traits.columns, *table.metadata.columns]
    names = list(dict.fromkeys(name for each in patterns for name in matching(each, headers)))
    if not names:
        return table
    if table.is_long:
        raise PhylofuseError(
            f"{option('blank_as_zero')} needs a column for each trait, but this table has a row "
            "for each value. Add rows with the value 0."
        )
    columns = {name: _as_numbers(table, name) for name in names}
    n_blanks = sum(int(each.isna().sum()) for each in columns.values())
    return replace(
        table,
        traits=table.traits.assign(**{name: each.fillna(0.0) for name, each in columns.items()}),
        metadata=table.metadata.drop(columns=names, errors="ignore"),
        roles=table.roles | dict.fromkeys(names, _ZEROED),
        typed_cells={key: each for key, each in table.typed_cells.items() if key not in columns},
        notes=(*table.notes, f"Read {counted(n_blanks, 'blank')} of {listed(names)} as 0."),
    )


def zero_if_blank(table: TraitTable, headers: Sequence[str]) -> tuple[str, ...]:
    """Return those of the columns that `with_blanks_as_zero` has treated."""
    return tuple(name for name in headers if table.roles.get(name) == _ZEROED)


def _as_numbers(table: TraitTable, name: str) -> pd.Series:
    if table.holds_numbers(name):
        return table.trait(name)
    cells = table.metadata[name]
    if len(others := cells[(codes := yes_no_codes(cells)) == -2]):
        raise PhylofuseError(
            f"{option('blank_as_zero')} applies to numbers and to yes/no, but {name!r} is "
            f"{others.iloc[0]!r} on line {others.index[0]}. Leave that column out of it."
        )
    return pd.Series(np.where(codes < 0, np.nan, codes), cells.index)


def marks_presence(values: pd.DataFrame) -> list[str]:
    """Name the columns that hold gaps and otherwise only 1."""
    cells = values.to_numpy()
    is_gap = np.isnan(cells)
    return list(values.columns[((cells == 1) | is_gap).all(0) & is_gap.any(0) & ~is_gap.all(0)])


def presence_advice(names: Sequence[str]) -> str:
    flags = [word for name in names[:3] for word in ("--blank-as-zero", name)]
    remedy = either(f"read_traits(..., blank_as_zero={list(names[:3])})", shell_line(flags))
    holds = "holds" if len(names) == 1 else "hold"
    return f"{listed(names)} {holds} only yes and blanks. If a blank means no, give {remedy}."
