"""A run's method, applied to a sample of its leaves' means or to simulated ones."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from phylofuse.comparison.silhouette import Distances, distances_among
from phylofuse.solver.geometry.metric import within_scales
from phylofuse.solver.methods import may_split, method_named
from phylofuse.solver.observations import Observations
from phylofuse.solver.options import TreeOptions, checked_norm
from phylofuse.traits.kinds import Kinds
from phylofuse.tree.fusion_tree import FusionTree


@dataclass(frozen=True)
class MeansRefit:
    """From any number of means, each taken as one observation, to their tree and distances."""

    options: TreeOptions
    scales: NDArray[np.float64] | float
    kinds: Kinds | None

    @classmethod
    def of(cls, observations: Observations, options: TreeOptions) -> "MeansRefit":
        options = options.completed(method_named(options.method).defaults)
        if has_stand_in(options):
            options = replace(options, weights=None, norm=1, splits=True)
        if options.standardize == "within":
            scales = within_scales(observations)
            return cls(replace(options, standardize=False), scales, observations.kinds)
        return cls(options, 1.0, observations.kinds)

    def __call__(self, means: NDArray[np.float64]) -> tuple[FusionTree, Distances]:
        leaves = self._leaves(means)
        tree = method_named(self.options.method).tree(leaves, self.options, 1)
        return tree, distances_among(leaves, self.options, slice(None))

    def distances(self, means: NDArray[np.float64]) -> Distances:
        return distances_among(self._leaves(means), self.options, slice(None))

    def _leaves(self, means: NDArray[np.float64]) -> Observations:
        names = tuple(map(str, range(means.shape[1])))
        return Observations.of_rows(means / self.scales, None, trait_names=names, kinds=self.kinds)


def has_stand_in(options: TreeOptions) -> bool:
    """Tell whether the default fused ANOVA takes the place of the run's own in such refits.

    Weights that may split belong to the run's own leaves, and a joint tree takes too long.
    """
    return may_split(options) or checked_norm(options.norm) != 1
