"""The data that the page's tree viewer reads; `assets/tree_model.js` is the other end."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse.output.report.wording import score
from phylofuse.plot.layout.levels import Levels
from phylofuse.plot.layout.names import is_italic_rank
from phylofuse.plot.layout.palettes import SECOND_PALETTE, chosen_colors
from phylofuse.plot.layout.traits import shades
from phylofuse.plot.layout.tree_traits import Column, TreeTraits
from phylofuse.taxonomy.names import factorized
from phylofuse.traits.reader.cells import has_values
from phylofuse.tree.clades import Clades
from phylofuse.tree.colors import CLUSTER, MIXED, OTHER, taxon_colors
from phylofuse.tree.fusion_tree import FusionTree

MOST_LEAVES = 25_000
"""A larger tree is shown by evenly spaced leaves, so that the page stays small and quick."""
MOST_VALUES = 500_000
"""Of leaves times traits, at some 8 bytes each. The last traits are left out to keep to it."""
_DIGITS = 6


def viewer_data(
    tree: FusionTree,
    curve: pd.DataFrame,
    *,
    n_clusters: int,
    color_by: str | None,
    by: str | None,
    clusters: pd.Series | None = None,
    cluster_support: Sequence[float] | None = None,
    colors: Mapping[str | None, Mapping[str, str]] | None = None,
) -> dict[str, Any] | None:
    """Describe a tree as plain lists, from top to bottom; a single leaf needs no viewer.

    `curve` is the tree's `ari_curve`. Numbers of clusters and scores are the whole tree's, even
    when only some leaves are shown. Logged traits go back to their own units.
    `cluster_support` has a value from 0 to 1, or NaN, for each cluster number of the saved cut,
    which is the one into `n_clusters`. If it has strays, `clusters` gives each leaf's cluster.
    `colors` are those of the run's figures, as `run_colors` returns them.
    """
    if tree.n_leaves == 1:
        return None
    n_shown = min(tree.n_leaves, MOST_LEAVES)
    positions = np.arange(n_shown) * (tree.n_leaves - 1) // (n_shown - 1)
    leaves = tree.order[positions[::-1]]  # the figures have the last leaf at the top
    parent, split_at = _nodes(tree, positions)
    curve = curve.dropna(axis="columns", how="all")
    best_cuts = curve.iloc[::-1].idxmax()  # of equals the finest, as in `compare`
    finest = tree.events.n_clusters[tree.events.first_cut]
    cuts = np.unique([1, n_clusters, finest, *split_at[split_at < finest], *best_cuts])
    # The curve stops short of parting equal leaves. That leaves no pairs, and an index of 0.
    curve = curve.reindex(cuts, fill_value=0.0)
    lineage = pd.DataFrame() if tree.lineage is None else tree.lineage
    sizes = tree.sizes[leaves]
    is_sample = n_shown < tree.n_leaves
    numbers = tree.cut(n_clusters) if is_sample else None
    numbers = numbers if clusters is None else clusters.to_numpy()
    known, colors = TreeTraits(tree), colors or {}
    of_clusters = (
        colors.get(None) or chosen_colors([pd.Series(tree.cut(n_clusters), name=CLUSTER)])[0]
    )
    return {
        "leaves": _texts(tree.labels[leaves]),
        "isItalic": is_italic_rank(by or ""),
        "isSample": is_sample,
        "nAllLeaves": tree.n_leaves,
        "sizes": sizes.tolist() if sizes.max() > 1 else None,
        "parent": parent.tolist(),
        "splitAt": split_at.tolist(),
        "cuts": cuts.tolist(),
        "savedCut": int(n_clusters),
        # A sample may miss whole clusters, so the viewer cannot number them by counting.
        "savedClusters": None if numbers is None else numbers[leaves].tolist(),
        "nWithStrays": None if clusters is None else clusters.nunique(),
        "savedSupport": None
        if cluster_support is None
        else _numbers(np.asarray(cluster_support, float)),
        "colorBy": color_by,
        "groupings": [
            {
                "name": str(name),
                **_groups(column, leaves, colors.get(str(name))),
                **_scores(curve, best_cuts, str(name)),
            }
            for name, column in lineage.items()
            if has_values(column)
        ],
        "traits": [
            _trait(known.column(at, leaves)) for at in known.columns[: MOST_VALUES // n_shown]
        ],
        "nAllTraits": len(known.columns),
        "palette": SECOND_PALETTE,
        "savedColors": of_clusters,
        "other": OTHER,
        "mixed": MIXED,
    }


def _nodes(tree: FusionTree, positions: NDArray[np.intp]) -> tuple[NDArray[np.intp], ...]:
    """Return each node's parent, and the fewest clusters at which each clade is broken up."""
    clades = Clades.of_gaps(tree.events.joining(positions)[::-1])
    parent = np.concatenate([clades.leaf_parent, clades.parent])
    split_at = tree.events.n_clusters[clades.event]
    return np.where(parent < 0, -1, parent + len(positions)), split_at


def _groups(
    column: pd.Series, leaves: NDArray[np.intp], colors: Mapping[str, str] | None
) -> dict[str, Any]:
    """Give codes to the taxa, habitats or other groups, the coloured ones first; none is -1."""
    colors = colors or taxon_colors(column)
    codes, shown = pd.factorize(column.iloc[leaves])
    names = pd.Index([*colors, *_texts(shown)]).unique()
    recode = np.append(names.get_indexer(pd.Index(_texts(shown))), -1)
    return {
        "groups": names.tolist(),
        "codes": recode[codes].tolist(),
        "colors": list(colors.values()),
        "nGroups": len(factorized(column)[1]),
    }


def _scores(curve: pd.DataFrame, best_cuts: pd.Series, name: str) -> dict[str, Any]:
    if name not in curve:
        return {}
    return {"ari": [float(score(ari)) for ari in curve[name]], "bestCut": int(best_cuts[name])}


def _texts(values: Iterable[object]) -> list[str]:
    return [str(value) for value in values]


def _numbers(values: NDArray[np.float64]) -> list[float | None]:
    """Round for a small page; JSON has no NaN, so a gap becomes None."""
    distinct, codes = np.unique(values, return_inverse=True)
    rounded = [
        float(f"{value:.{_DIGITS}g}") if math.isfinite(value) else None
        for value in distinct.tolist()
    ]
    return list(map(rounded.__getitem__, codes.tolist()))


def _trait(trait: Column) -> dict[str, Any]:
    """A trait with levels has their codes as values. Some numbers have an even `scale`."""
    filled = [] if trait.filled is None else trait.filled.nonzero()[0].tolist()
    found: dict[str, Any] = {"name": trait.name, "filled": filled}
    if isinstance(trait, Levels):
        codes = trait.trait.level_codes(trait.values)
        values = [None if code < 0 else code for code in codes.tolist()]
        return found | {"values": values, "levels": trait.trait.levels, "colors": trait.palette}
    if trait.block or trait.size:
        found["scale"] = {
            "name": trait.block or trait.title,
            "ends": _numbers(np.array(trait.color_range)),
            "colors": shades(trait.gradient)[:-1].tolist(),
            "isLogged": trait.is_logged,
        }
    if trait.size:
        found["name"] = f"relative {trait.name}"
    return found | {"values": _numbers(np.exp(trait.values) if trait.is_logged else trait.values)}
