"""The value of any column for each leaf of a run, and the colours that follow from it."""

import numpy as np
import pandas as pd
from matplotlib import colormaps

from phylofuse.errors import PhylofuseError, known_name, listed
from phylofuse.plot.layout.colors import Coloring, lineage_of
from phylofuse.plot.layout.finished_run import FinishedRun
from phylofuse.plot.layout.palettes import Colors, chosen_colors
from phylofuse.plot.layout.traits import GRADIENT, Trait
from phylofuse.plot.layout.tree_traits import TreeTraits
from phylofuse.taxonomy.align import lineage_by_leaf
from phylofuse.traits.selection import MOST_CODES, leaf_of_row
from phylofuse.tree.colors import CLUSTER


def coloring_by(
    analysis: FinishedRun, column: str | pd.Series, colors: Colors | None
) -> Coloring | Trait:
    """Give categories a colour each, as the tree figure does, and measurements a gradient."""
    tree, known = analysis.tree, TreeTraits(analysis.tree)
    gradient = colors if isinstance(colors, str) and colors in colormaps else GRADIENT
    found = (
        _of_series(analysis, column)
        if isinstance(column, pd.Series)
        else _of_name(analysis, known, column)
    )
    if isinstance(found, int):
        return known.number(found, np.arange(tree.n_leaves), gradient)
    if isinstance(found, str):
        categories = known.categories(found)
        keeps_own = colors is None and known.has_levels(found)
        return known.coloring(
            categories, None if keeps_own else chosen_colors([categories], colors)[0]
        )
    if found.dtype == float:
        name = known.title(str(found.name))
        return Trait(name, False, found.to_numpy(), None, None, gradient)
    return Coloring.of(found, chosen_colors([found], colors)[0], tree)


def _of_series(analysis: FinishedRun, column: pd.Series) -> pd.Series:
    labels = pd.Index(analysis.tree.labels)
    if not column.index.is_unique or not labels.isin(column.index).any():
        raise PhylofuseError(
            f"The column's index must name each leaf once, such as {listed(labels[:3])}. "
            "Index it as analysis.clusters is."
        )
    column = column.reindex(labels).rename("" if column.name is None else str(column.name))
    return column.astype(float if _is_measurement(column) else object)


def _of_name(analysis: FinishedRun, known: TreeTraits, name: str) -> pd.Series | int | str:
    """Return the column or, of the run's own traits, that of a number or the name of another."""
    tree, table, lineage = analysis.tree, analysis.table, lineage_of(analysis.tree, None)
    traits = known.by_name
    others = [*table.lineage, *table.metadata, *table.traits]
    name = known_name("column", name, dict.fromkeys([*lineage, CLUSTER, *traits, *others]))
    if name in lineage:
        return lineage[name].astype(object)
    if name == CLUSTER:
        return analysis.clusters
    if name in traits:
        return traits[name][0] if known.is_number(name) else name
    rows = table.where(analysis.options["where"])
    leaf = leaf_of_row(rows, analysis.options["by"])[0]
    leaf = leaf[leaf.isin(tree.labels)]
    if _is_measurement(values := rows.column(name)):
        by_leaf = values[leaf.index].groupby(leaf.to_numpy()).mean().astype(float)
    else:
        by_leaf = lineage_by_leaf(rows.labels(name)[leaf.index].to_frame(name), leaf)[name]
        by_leaf = by_leaf.astype(object)
    return by_leaf.reindex(tree.labels).rename(name)


def _is_measurement(column: pd.Series) -> bool:
    if column.dtype.kind not in "fiu":
        return False
    return column.nunique() > MOST_CODES or bool((column.dropna() % 1 != 0).any())
