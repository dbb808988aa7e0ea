"""A run's method, applied to a sample of its leaves' means or to simulated ones."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from phylofuse.solver.geometry.metric import coordinates
from phylofuse.solver.methods import may_split, method_named
from phylofuse.solver.observations import Observations
from phylofuse.solver.options import TreeOptions, checked_norm
from phylofuse.tree.fusion_tree import FusionTree


@dataclass(frozen=True)
class MeansRefit:
    """From any number of means, each taken as one observation, to their tree and their points."""

    options: TreeOptions
    scales: NDArray[np.float64] | float

    @classmethod
    def of(cls, observations: Observations, options: TreeOptions) -> "MeansRefit":
        options = options.completed(method_named(options.method).defaults)
        if has_stand_in(options):
            options = replace(options, weights=None, norm=1, splits=True)
        if options.standardize == "within":
            return cls(replace(options, standardize=False), observations.scales("within"))
        return cls(options, 1.0)

    def __call__(self, means: NDArray[np.float64]) -> tuple[FusionTree, NDArray[np.float64]]:
        names = tuple(map(str, range(means.shape[1])))
        leaves = Observations.of_rows(means / self.scales, None, trait_names=names)
        tree = method_named(self.options.method).tree(leaves, self.options, 1)
        return tree, coordinates(leaves, self.options)


def has_stand_in(options: TreeOptions) -> bool:
    """Tell whether the default fused ANOVA takes the place of the run's own in such refits.

    Weights that may split belong to the run's own leaves, and a joint tree takes too long.
    """
    return may_split(options) or checked_norm(options.norm) != 1
