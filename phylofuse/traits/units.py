"""Noticing units, such as tanks or plots, that the user has not declared."""

import pandas as pd

from phylofuse.traits.selection import Selection
from phylofuse.traits.table import TraitTable

_MOST_COLUMNS = 200


def likely_unit(table: TraitTable, leaves: Selection, groups: pd.Series) -> str | None:
    """Name a column that divides each of the `groups` into smaller sets of several rows."""
    groups = groups.loc[leaves.groups.index].dropna()
    others = [name for name in (*table.metadata, *table.traits) if name not in leaves.values]
    for name in others[:_MOST_COLUMNS]:
        column = table.column(name).loc[groups.index]
        if not (
            column.notna().all() and 2 * groups.nunique() <= column.nunique() <= len(column) / 2
        ):
            continue
        if (groups.groupby(column).nunique() == 1).all():
            return str(name)
    return None
