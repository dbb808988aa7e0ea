"""Giving the tips of a tree that was read the taxa and traits of their rows in a table."""

import copy
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse._support.files import PathLike
from phylofuse.errors import PhylofuseError, counted, expect, listed, option, warn
from phylofuse.solver.selected import observations_of, with_traits_described
from phylofuse.taxonomy.names import name_key
from phylofuse.taxonomy.tip_names import Synonyms, TipNames
from phylofuse.traits.choosing import choose_traits
from phylofuse.traits.kinds import CATEGORY, Kinds
from phylofuse.traits.selection import (
    NOT_POSITIVE,
    By,
    Selection,
    as_names,
    leaf_of_row,
    line_names,
    select_leaves,
)
from phylofuse.traits.table import TraitTable
from phylofuse.tree.fusion_tree import FusionTree
from phylofuse.tree.tips import noted

# Any column of measurements holds some of the same numbers by chance.
_SHARE_OF_NUMBERED_TIPS = 0.9


def with_table(
    tree: FusionTree,
    table: TraitTable,
    *,
    by: By,
    where: Mapping[str, Any],
    traits: Sequence[str],
    log: bool,
    columns: Sequence[str] = (),
    synonyms: Synonyms = None,
    taxdump: PathLike | None = None,
) -> tuple[FusionTree, str]:
    """Give each tip the taxa and mean traits of its rows; also return the column that names it.

    A tip without a row has no taxa. If `where` or `traits` select rows, it is pruned instead.
    """
    tips = TipNames(tree.labels, synonyms, taxdump)
    table, names, name_of_tip = _rows_of_tips(tree, table, by, where, tips)
    leaves = _leaves(table, traits, names, log, columns)
    is_found = name_of_tip.isin(leaves.lineage.index).to_numpy()
    absent = f"{counted(int((~is_found).sum()), 'tip')} of {tree.n_leaves:,}"
    if not is_found.all() and (where or traits):
        warn(f"Left out {absent}, for which no row is selected.")
        tree, name_of_tip = tree.take(np.flatnonzero(is_found)), name_of_tip[is_found]
    elif not is_found.all():
        warn(
            f"The table lacks {absent}: {listed(tree.labels[~is_found], 4)}. "
            f"If it has them under other names, give {option('synonyms')}."
        )
    joined = _with_leaves(tree, name_of_tip, leaves)
    if traits:
        _keep_values_once(joined, name_of_tip)
    return joined, str(names.name)


def _keep_values_once(tree: FusionTree, name_of_tip: pd.Series) -> None:
    """Of the tips of one name, the one that is called so keeps the values, or else the first."""
    is_other = [
        name_key(str(x)) != name_key(str(y)) for x, y in zip(tree.labels, name_of_tip, strict=True)
    ]
    repeats = name_of_tip.iloc[np.argsort(is_other, kind="stable")].duplicated().sort_index()
    if not (is_repeat := repeats.to_numpy()).any():
        return
    warn(
        f"Several tips belong to {counted(name_of_tip[is_repeat].nunique(), 'name')} of the table, "
        f"such as {name_of_tip[is_repeat].iloc[0]!r}. One tip of each has the traits' values, and "
        "the others have none."
    )
    tree.means = np.where(is_repeat[:, None], np.nan, tree.means)
    if tree.standard_errors is not None:
        tree.standard_errors = np.where(is_repeat[:, None], np.nan, tree.standard_errors)


def values_of_tips(
    tree: FusionTree,
    table: TraitTable,
    *,
    by: By,
    where: Mapping[str, Any],
    traits: Sequence[str],
    log: bool,
    synonyms: Synonyms = None,
    taxdump: PathLike | None = None,
) -> pd.DataFrame:
    """Return a row for each observation of a trait, under the name of its tip."""
    table, names, _ = _rows_of_tips(
        tree, table, by, where, TipNames(tree.labels, synonyms, taxdump)
    )
    kinds = choose_traits(table, traits)
    if categories := [each.name for each in kinds.traits if each.kind == CATEGORY]:
        raise PhylofuseError(
            f"K and lambda are for numbers, and not for {listed(categories)}. To test whether a "
            f"category follows the tree, give it with {option('against')}."
        )
    selections = (_leaves(table, kinds.only([trait]), names, log) for trait in kinds.names)
    return pd.concat(each.labelled_values.set_axis(pd.Index(each.groups)) for each in selections)


def _rows_of_tips(
    tree: FusionTree, table: TraitTable, by: By, where: Mapping[str, Any], tips: TipNames
) -> tuple[TraitTable, pd.Series, pd.Series]:
    """Return the selected rows, the name of each that has a tip, and the name of each tip."""
    expect("table", table, TraitTable)
    column, headers = leaf_of_row(table, by or _column_naming_most(tree, table, tips))
    table, heading = table.where(where), " and ".join(headers)
    names = as_names(column).loc[table.traits.index].rename(heading)
    # Among all rows, so that a tip whose own row is not selected takes no other's.
    distinct = _distinct_names(column)
    name_of_tip = pd.Series(distinct, dtype=object).reindex(noted(tips.match(distinct)).name_of_tip)
    name_of_tip = name_of_tip.where(name_of_tip.isin(names)).reset_index(drop=True)
    if name_of_tip.isna().all():
        raise PhylofuseError(
            f"No tip ({listed(tree.labels[:3])}) has a row under {heading!r} "
            f"({listed(names.dropna().unique()[:3])}). Change {option('by')} or {option('where')}."
        )
    return table, names.where(names.isin(name_of_tip)), name_of_tip


def _leaves(
    table: TraitTable,
    traits: Sequence[str] | Kinds,
    names: pd.Series,
    log: bool,
    columns: Sequence[str] = (),
) -> Selection:
    leaves = select_leaves(table, traits, names, log, columns)
    for reason, count in leaves.left_out.items():
        if reason.endswith(NOT_POSITIVE):
            warn(f"Left out {counted(count, 'row')}: {reason}.")
    return leaves


def _means(leaves: Selection) -> pd.DataFrame:
    return leaves.labelled_values.groupby(leaves.groups).mean()


def _with_leaves(tree: FusionTree, name_of_tip: pd.Series, leaves: Selection) -> FusionTree:
    """Return a copy whose tips pool the observations of their name."""
    tree = copy.copy(tree)
    # Tree files put underscores for the spaces that the table has.
    is_spaced = name_of_tip == [str(label).replace("_", " ") for label in tree.labels]
    tree.labels = np.where(is_spaced, name_of_tip, tree.labels)
    tree.lineage = leaves.lineage.reindex(name_of_tip).set_axis(pd.Index(tree.labels))
    sizes = leaves.groups.value_counts().reindex(name_of_tip, fill_value=1)
    tree.sizes = np.asarray(sizes, dtype=np.intp)
    means = _means(leaves)
    tree.means, tree.trait_names = means.reindex(name_of_tip).to_numpy(float), tuple(means.columns)
    with_traits_described(tree, leaves)
    tree.coefficient_path = tree.filled = None
    tree.skips_gaps = False
    tree.trait_counts = tree.standard_errors = tree.within_covariance = None
    if leaves.traits and (observations := observations_of(leaves)).has_replicates:
        errors = pd.DataFrame(observations.standard_errors, observations.labels)
        tree.standard_errors = errors.reindex(name_of_tip).to_numpy(float)
        if leaves.values.isna().any(axis=None):
            counts = pd.DataFrame(observations.counts, observations.labels)
            tree.trait_counts = counts.reindex(name_of_tip, fill_value=1).to_numpy()
    return tree


def _column_naming_most(tree: FusionTree, table: TraitTable, tips: TipNames) -> pd.Series:
    """Try every column; of two that name as many tips, the narrower rank wins."""
    parts = [table.lineage.iloc[:, ::-1], table.metadata, table.traits, line_names(table)]
    frame = pd.concat(parts, axis=1)
    is_numbered = all(str(label).isdecimal() for label in tree.labels)
    best, most = None, (_SHARE_OF_NUMBERED_TIPS * tree.n_leaves if is_numbered else 0)
    for only_whole in (True, False):
        for _, column in frame.items():
            if most < tree.n_leaves and column.nunique() > most:
                found = tips.count_found(_distinct_names(column), only_whole=only_whole)
                if found > most:
                    best, most = column, found
        if 2 * most > tree.n_leaves:  # whole labels settle it
            break
    if best is None:
        raise PhylofuseError(
            f"No column of the table names the tips of the tree ({listed(tree.labels[:3])}). "
            f"Give the table that belongs to this tree, or name the column with {option('by')}."
        )
    return best


def _distinct_names(column: pd.Series) -> NDArray[np.object_]:
    return np.asarray(as_names(column).dropna().unique(), dtype=object)
