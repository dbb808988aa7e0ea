"""The consensus of trees over the same leaves: together only when together in all."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phylofuse.tree._consensus import refine
from phylofuse.tree.fusion_tree import CoefficientPath, FusionTree
from phylofuse.tree.sorting import sort_with_rows

RANK_HEIGHT = "1 / clusters per trait"


@dataclass(frozen=True)
class _SideBySide:
    paths: Sequence[CoefficientPath]

    def __call__(self, log_lam: float) -> NDArray[np.float64]:
        return np.hstack([path(log_lam) for path in self.paths])


def consensus(trees: Sequence[FusionTree], *, by_rank: bool = False) -> FusionTree:
    """Return the exact consensus of trees that have the same labels in the same order.

    With `by_rank`, the trees are compared where they have the same number of clusters, instead of
    at the same height.
    """
    first = trees[0]
    if len(trees) == 1:
        return first
    order, heights = first.order, first.gap_log_heights
    if first.n_leaves > 1:
        gaps = np.concatenate(
            [rank_log_heights(t) if by_rank else t.gap_log_heights for t in trees]
        )
        ascending, by_height = sort_with_rows(gaps, n_jobs=1)
        finite = by_height[np.searchsorted(ascending, -np.inf, side="right") :]
        order, heights = refine(np.array([tree.order for tree in trees]), gaps, finite[::-1])
    paths = [tree.coefficient_path for tree in trees if tree.coefficient_path and not by_rank]
    return FusionTree(
        first.labels,
        order,
        heights,
        sizes=np.maximum.reduce([tree.sizes for tree in trees]),
        means=np.hstack([tree.means for tree in trees]),
        trait_names=[name for tree in trees for name in tree.trait_names],
        height_name=RANK_HEIGHT if by_rank else first.height_name,
        path=_SideBySide(paths) if len(paths) == len(trees) else None,
    )


def rank_log_heights(tree: FusionTree) -> NDArray[np.float64]:
    """Return the heights of the gaps by which `by_rank` compares a tree with others."""
    events = tree.events
    heights = np.where(np.isfinite(events.log_heights), -np.log(events.n_clusters[1:]), -np.inf)
    return heights[events.of_gap]
