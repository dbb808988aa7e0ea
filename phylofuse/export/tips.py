"""Finding the tips of a tree that was read among the rows of a trait table."""

import copy
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse.errors import PhylofuseError, counted, listed, warn
from phylofuse.taxonomy.align import lineage_by_leaf
from phylofuse.taxonomy.names import match_names
from phylofuse.traits.table import TraitTable
from phylofuse.tree.events import pruned_gaps
from phylofuse.tree.fusion_tree import FusionTree

# Any column of measurements holds some of the same numbers by chance.
_SHARE_OF_NUMBERED_TIPS = 0.9


def with_table(
    tree: FusionTree,
    table: TraitTable,
    *,
    by: str | None,
    where: Mapping[str, Any],
    traits: Sequence[str],
    log: bool,
) -> tuple[FusionTree, str]:
    """Give each tip the taxa and mean traits of its rows; also return the column that names it.

    A tip without a row has no taxa. If `where` or `traits` select rows, it is pruned instead.
    """
    column = _column_naming_most(tree, table) if by is None else table.column(by)
    table = table.where(where)
    values = _trait_values(table, traits, log)
    names = _as_names(column).loc[values.index].dropna()
    name_of_tip = _name_of_tip(tree, names)
    is_found = name_of_tip.notna().to_numpy()
    if not is_found.any():
        raise PhylofuseError(
            f"No tip ({listed(tree.labels[:3])}) has a row under {column.name!r} "
            f"({listed(names.unique()[:3])}). Change --by, --where or --trait."
        )
    absent = f"{counted(int((~is_found).sum()), 'tip')} of {tree.n_leaves:,}"
    if not is_found.all() and (where or traits):
        warn(f"Left out {absent}, for which no row is selected.")
        tree, name_of_tip = _pruned(tree, is_found), name_of_tip[is_found]
    elif not is_found.all():
        warn(f"The table lacks {absent}: {listed(tree.labels[~is_found], 4)}.")

    names = names[names.isin(name_of_tip)]
    ranks = list(table.lineage.columns)
    ranks = ranks[: ranks.index(str(column.name))] if column.name in ranks else ranks
    lineage = table.lineage.loc[names.index, ranks]
    return _with_rows(tree, name_of_tip, names, lineage, values), str(column.name)


def _with_rows(
    tree: FusionTree,
    name_of_tip: pd.Series,
    name_of_row: pd.Series,
    lineage: pd.DataFrame,
    values: pd.DataFrame,
) -> FusionTree:
    """Return a copy whose tips pool the rows of their name."""
    tree = copy.copy(tree)
    # Tree files put underscores for the spaces that the table has.
    is_spaced = name_of_tip == [str(label).replace("_", " ") for label in tree.labels]
    tree.labels = np.where(is_spaced, name_of_tip, tree.labels)
    lineage = lineage_by_leaf(lineage, name_of_row).reindex(name_of_tip)
    tree.lineage = lineage.set_axis(pd.Index(tree.labels))
    n_rows = name_of_row.value_counts().reindex(name_of_tip, fill_value=1)
    tree.sizes = np.asarray(n_rows, dtype=np.intp)
    tree.means = values.groupby(name_of_row).mean().reindex(name_of_tip).to_numpy(float)
    tree.trait_names = tuple(values.columns)
    return tree


def _column_naming_most(tree: FusionTree, table: TraitTable) -> pd.Series:
    """Try every column; of two that name as many tips, the narrower rank wins."""
    # `analyze` names each leaf after its line where a table has no species.
    lines = ("line " + table.lineage.index.to_series().astype(str)).rename("line")
    frame = pd.concat([table.lineage.iloc[:, ::-1], table.metadata, table.traits, lines], axis=1)
    is_numbered = all(str(label).isdecimal() for label in tree.labels)
    best, most = None, (_SHARE_OF_NUMBERED_TIPS * tree.n_leaves if is_numbered else 0)
    for _, column in frame.items():
        if most < tree.n_leaves and column.nunique() > most:
            found = _name_of_tip(tree, _as_names(column).dropna()).nunique()
            if found > most:
                best, most = column, found
    if best is None:
        raise PhylofuseError(
            f"No column of the table names the tips of the tree ({listed(tree.labels[:3])}). "
            "Give the table that belongs to this tree, or name the column with --by."
        )
    return best


def _as_names(column: pd.Series) -> pd.Series:
    """Return a column as text; identifiers may have been read as numbers."""
    if not pd.api.types.is_float_dtype(column):
        return column
    return column.map(lambda number: str(number).removesuffix(".0"), na_action="ignore")


def _name_of_tip(tree: FusionTree, names: pd.Series) -> pd.Series:
    """Return each tip's name as the table spells it, where exactly one fits."""
    distinct = np.append(np.asarray(names.unique(), dtype=object), np.array([None]))
    return pd.Series(distinct[match_names(tree.labels, distinct[:-1]).indices], dtype=object)


def _trait_values(table: TraitTable, traits: Sequence[str], log: bool) -> pd.DataFrame:
    """Return the rows that have all the traits; with no trait, that is every row."""
    columns = {column.name: column for column in map(table._trait, traits)}
    values = pd.DataFrame(columns, index=table.traits.index)
    if log and traits:
        if n_rows := int((values <= 0).any(axis=1).sum()):
            warn(f"Left out {counted(n_rows, 'row')} with a value that is not positive (no log).")
        values = values.where(values > 0).apply(np.log).rename(columns="ln({})".format)
    return values.dropna()


def _pruned(tree: FusionTree, keep: NDArray[np.bool_]) -> FusionTree:
    positions = np.flatnonzero(keep[tree.order])
    leaves = tree.order[positions]
    gaps = pruned_gaps(tree.gap_log_heights, positions)
    order = np.argsort(np.argsort(leaves))
    pruned = FusionTree(tree.labels[keep], order, gaps, height_name=tree.height_name)
    if tree._tip_heights is not None:
        pruned._tip_heights = tree._tip_heights[keep]
    return pruned
