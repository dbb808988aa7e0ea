"""Long tables: each row is one observation, of one trait."""

from collections.abc import Mapping

import pandas as pd

from phylofuse.errors import PhylofuseError, listed
from phylofuse.traits.numbers import looks_numeric


def spread_traits(cells: pd.DataFrame, roles: Mapping[str, str]) -> pd.DataFrame:
    """Return a column of cells for each numeric trait, filled only in that trait's rows."""
    columns = {}
    for trait, rows in cells.groupby(roles["trait"], sort=False, observed=True):
        values = rows[roles["value"]].dropna()
        if not looks_numeric(values):
            continue
        units = rows.loc[values.index, roles["unit"]] if "unit" in roles else values[:0]
        if len(units := units.dropna().drop_duplicates()) > 1:
            raise PhylofuseError(
                f"{trait!r} is given in {listed(units)} (see line {units.index[1]}). "
                "Convert its values to one unit."
            )
        columns[trait] = values.astype(object)
    return pd.DataFrame(columns, index=cells.index, dtype=object)
