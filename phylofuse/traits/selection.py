"""From a table to what the solver needs, counting each row that cannot go along."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from phylofuse.errors import PhylofuseError
from phylofuse.taxonomy.align import lineage_by_leaf
from phylofuse.traits.table import TraitTable


@dataclass(frozen=True)
class Selection:
    """The usable rows, their leaves, and the ranks above those leaves."""

    values: pd.DataFrame
    groups: pd.Series
    lineage: pd.DataFrame
    by: str | None
    left_out: dict[str, int]


def select_leaves(table: TraitTable, traits: Sequence[str], by: str | None, log: bool) -> Selection:
    """Group the rows by species, by another column or, where there is neither, not at all."""
    if not traits:
        raise PhylofuseError("No trait is chosen. `phylofuse inspect FILE` lists a file's traits.")
    values = pd.DataFrame({column.name: column for column in map(table._trait, traits)})
    ranks = list(table.lineage.columns)
    if by is None and "species" not in ranks:
        groups = "line " + values.index.to_series().astype(str)
    else:
        groups = table.column(by or "species")
        by = str(groups.name)
        ranks = ranks[: ranks.index(by)] if by in ranks else ranks

    problems = _unusable_rows(values, groups if table._is_long else None, log)
    problems[f"no {by}"] = groups.isna()
    keep, left_out = pd.Series(True, values.index), dict(table.left_out)
    for reason, unusable in problems.items():
        if dropped := int((keep & unusable).sum()):
            left_out[reason] = dropped
        keep &= ~unusable
    if not keep.any():
        reasons = "; ".join(f"{reason}: {count:,}" for reason, count in left_out.items())
        raise PhylofuseError(f"No row is left ({reasons}). Choose other traits or more rows.")
    values, groups = values[keep], groups[keep]
    if log:
        values = values.apply(np.log).rename(columns="ln({})".format)
    return Selection(
        values, groups, lineage_by_leaf(table.lineage[keep][ranks], groups), by, left_out
    )


def _unusable_rows(
    values: pd.DataFrame, pooled_by: pd.Series | None, log: bool
) -> dict[str, pd.Series]:
    """A row needs every trait; in a long table it has one, and its leaf needs them all."""
    not_positive = {f"{name} is not positive (no log)": values[name] <= 0 for name in values if log}
    if pooled_by is None or len(values.columns) == 1:
        first, lacking, last = {}, values.isna(), not_positive
    else:
        first, last = {"no value of a chosen trait": values.isna().all(axis=1)} | not_positive, {}
        usable = values > 0 if log else values.notna()
        lacking = ~usable.groupby(pooled_by, dropna=False).transform("any")
    # The trait that costs most goes first, so that it is counted in full.
    by_cost = lacking.sum().sort_values(ascending=False, kind="stable").index
    return first | {f"no {name}": lacking[name] for name in by_cost} | last
