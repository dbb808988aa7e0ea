"""Dividing a run's tree into its clusters."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse.analysis.options import RunOptions
from phylofuse.comparison.anova import can_test, has_levels, summaries_of
from phylofuse.comparison.auto_cut import Groups, find_groups
from phylofuse.comparison.lack_of_fit import coarsest_fitting_cut
from phylofuse.comparison.ranks import has_score
from phylofuse.comparison.support import MOST_TREATMENTS
from phylofuse.solver.cross_validation.choice import CrossValidation
from phylofuse.solver.geometry.metric import coordinates
from phylofuse.solver.min_size import Division, cut_with_min_size
from phylofuse.solver.observations import Observations
from phylofuse.solver.options import TreeOptions
from phylofuse.tree.colors import default_color_rank
from phylofuse.tree.fusion_tree import FusionTree


class Cut(NamedTuple):
    division: Division
    rank: str | None = None
    """Whose best cut this is."""
    groups: Groups | None = None
    """If silhouettes chose it."""


class Cutter(NamedTuple):
    tree: FusionTree
    observations: Observations
    tree_options: TreeOptions
    options: RunOptions

    def without_taxa(self, validation: CrossValidation | None) -> Cut | None:
        """Return None if the scores are to decide."""
        tree, cut = self.tree, self.options.cut
        assert tree.lineage is not None
        if cut == "cv" and validation:
            return Cut(self._without_small(tree.cut(log_lam=validation.one_se_log_lam)))
        if cut not in (None, "auto"):
            return Cut(self._into(int(cut)))
        if cut is None and has_score(tree.lineage):
            return None
        # The tests see only numbers, which will do for a few treatments but not for many species.
        if can_test(tree) and (tree.n_leaves <= MOST_TREATMENTS or not has_levels(tree).any()):
            count = coarsest_fitting_cut(tree, *summaries_of(tree)).n_clusters
            return Cut(self._without_small(tree.cut(count)))
        groups = find_groups(
            tree,
            self.observations,
            self.tree_options,
            min_size=self.options.min_size,
            seed=self.options.seed,
            n_jobs=self.options.n_jobs,
        )
        return Cut(groups.division, groups=groups)

    def by_scores(self, scores: pd.DataFrame) -> Cut:
        best_cuts, rank = scores["n_clusters"].dropna(), self.options.color_by
        if rank not in best_cuts:
            assert self.tree.lineage is not None
            rank = default_color_rank(self.tree.lineage[best_cuts.index])
        return Cut(self._without_small(self.tree.cut(best_cuts.get(rank, 1))), rank)

    def _into(self, count: int) -> Division:
        if (min_size := self.options.min_size) is None:
            return Division.without_strays(self.tree.cut(count))
        points = coordinates(self.observations, self.tree_options)
        return cut_with_min_size(self.tree, points, count, min_size, self.options.n_jobs)

    def _without_small(self, clusters: NDArray[np.intp]) -> Division:
        """Keep as many clusters as are large enough."""
        if self.options.min_size is None:
            return Division.without_strays(clusters)
        return self._into(max(int((np.bincount(clusters) >= self.options.min_size).sum()), 1))
