"""The colours of a run's tree figure, which its other figures and its viewer then take."""

from collections.abc import Mapping
from typing import Any

from phylofuse.analysis.figure import tree_arguments
from phylofuse.analysis.result import Analysis
from phylofuse.plot.dendrogram.content import Leaves
from phylofuse.plot.layout.colors import lineage_of
from phylofuse.plot.layout.palettes import chosen_colors
from phylofuse.tree.colors import CLUSTER


def run_colors(analysis: Analysis, options: Mapping[str, Any]) -> dict[str | None, dict[str, str]]:
    """Return the colours of each column that the tree shows, and under None those of the clusters.

    `options` are arguments of `plot.tree` with which the tree could be drawn.
    """
    given = tree_arguments(analysis, {}, options)
    lineage = lineage_of(analysis.tree, given.get("lineage"))
    cut = [given.get(name) for name in ("n_clusters", "log_lam", "clusters")]
    leaves = Leaves(analysis.tree, lineage, cut[0], cut[1], cut[2], given.get("subtree"))
    _, columns, chosen = leaves.palettes(
        given["color_by"], given.get("ranks"), given.get("colors"), given.get("color_taxa")
    )
    colors: dict[str | None, dict[str, str]] = {
        str(column.name): own for column, own in zip(columns, chosen, strict=True) if own
    }
    of_cut = {} if CLUSTER in lineage else colors.pop(CLUSTER, {})
    is_own_cut = cut[0] == analysis.results.drawn_cut["n_clusters"]
    colors[None] = (of_cut if is_own_cut else {}) or chosen_colors([analysis.clusters])[0]
    return colors
