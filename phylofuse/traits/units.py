"""Noticing units, such as tanks or plots, that the user has not declared."""

import re

import pandas as pd

from phylofuse.traits.reader.cells import header_words
from phylofuse.traits.selection import Selection
from phylofuse.traits.table import TraitTable

_MOST_COLUMNS = 200
# Names that start again in each group look like any second factor, so only the header can tell.
_UNIT = re.compile(
    r"(tank|aquarium|pond|mesocosm|plot|subplot|quadrat|transect|block|cage|pen|pot|tray|dish|plate"
    r"|vial|litter|nest|colony|hive|batch|rep|replicate|unit)( (id|no|nr|num|number|code))?"
)


def likely_unit(table: TraitTable, leaves: Selection, groups: pd.Series) -> str | None:
    """Name a column that divides each of the `groups` of rows into smaller sets of several."""
    groups = groups.dropna()
    others = [name for name in (*table.metadata, *table.traits) if name not in leaves.values]
    for name in others[:_MOST_COLUMNS]:
        column = table.column(name).loc[groups.index]
        if column.isna().any() or not 1 < column.nunique() <= len(column) / 2:
            continue
        n_sets = int(groups.groupby(column).nunique().sum())
        is_unit = n_sets == column.nunique() or _UNIT.fullmatch(" ".join(header_words(str(name))))
        if is_unit and 2 * groups.nunique() <= n_sets <= len(column) / 2:
            return str(name)
    return None
