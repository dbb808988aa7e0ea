"""Traits that evolve on a phylogeny as the real ones seem to have done."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse.comparison.brownian import BrownianTree
from phylofuse.solver.geometry.metric import principal_axes
from phylofuse.traits.kinds import CATEGORY, NUMBER, Kinds
from phylofuse.tree.fusion_tree import FusionTree

Floats = NDArray[np.float64]
_LAMBDAS = np.append(np.arange(0, 0.95, 0.05), [0.95, 0.97, 0.99, 0.997, 1])
_LAMBDA_OF_AXES = 0.9  # at 1, a few noisy pairs of close relatives would decide the axes
_LEAST_VARIANCE = 1e-9  # of an axis, relative to the first
_LEAST_BRANCH = 1e-9  # so that two tips at distance 0 may differ


@dataclass(frozen=True)
class Evolution:
    """Brownian motion of correlated traits, with a Pagel's lambda for each independent axis."""

    tree: BrownianTree
    steps: Floats
    """(branches, q) the standard deviation of each axis's change along each branch."""
    loadings: Floats
    """(q, p) from the axes to the traits."""
    tip_of_row: NDArray[np.intp]

    @classmethod
    def of(cls, phylogeny: FusionTree, tips: NDArray[np.intp], values: Floats) -> "Evolution":
        """Fit the (K, p) values of these tips."""
        tree = BrownianTree.of(phylogeny, tips)
        tree = replace(tree, lengths=np.maximum(tree.lengths, _LEAST_BRANCH))
        tip_of_row = pd.Index(tree.leaves).get_indexer(pd.Index(tips))
        centred = (values - values.mean(axis=0))[np.argsort(tip_of_row)]
        scaled = centred / np.where(np.ptp(centred, axis=0) > 0, np.ptp(centred, axis=0), 1)
        variances, axes = principal_axes(scaled)
        is_kept = variances > _LEAST_VARIANCE * variances[0]
        whitened = scaled @ axes[:, is_kept] / np.sqrt(variances[is_kept])
        # These axes are uncorrelated both among the tips and along the branches.
        contrasts = [tree.contrasts(each, tree.branches(_LAMBDA_OF_AXES)) for each in whitened.T]
        independent = whitened @ np.linalg.eigh(np.inner(contrasts, contrasts))[1]
        steps = []
        for axis in independent.T:
            branches = tree.branches(_highest_lambda(tree, axis, len(contrasts)))
            steps.append(np.sqrt(branches * np.square(tree.contrasts(axis, branches)).mean()))
        loadings = independent.T @ centred / (len(centred) - 1)
        return cls(tree, np.column_stack(steps), loadings, tip_of_row)

    def __call__(self, rng: np.random.Generator) -> Floats:
        """Return new (K, p) values, around 0."""
        evolved = self.tree.evolved(self.steps * rng.standard_normal(self.steps.shape))
        return (evolved - evolved.mean(axis=0))[self.tip_of_row] @ self.loadings


def _highest_lambda(tree: BrownianTree, axis: Floats, n_axes: int) -> float:
    """Return the highest lambda that the values allow.

    Too low a lambda raises false alarms. Among few tips and many axes, some axis always seems to
    have a low one, so each axis widens the allowance by one unit of log likelihood.
    """
    likelihoods = np.array([tree.log_likelihood(axis, tree.branches(each)) for each in _LAMBDAS])
    return float(_LAMBDAS[likelihoods >= likelihoods.max() - n_axes].max())


def with_real_levels(evolved: Floats, real: Floats, kinds: Kinds) -> Floats:
    """Cut evolved values into levels that are as common as the real ones: a threshold model.

    The columns of a block get the real values too, in the order of the evolved ones.
    """
    means = evolved.copy()
    for trait, at in kinds if kinds.is_mixed else ():
        if trait.kind == CATEGORY:
            counts = np.bincount(trait.level_codes(real[:, at]), minlength=len(trait.levels))
            codes = np.full(len(means), -1)
            for level in np.argsort(counts, kind="stable"):  # the rarest chooses first
                liability = np.where(codes < 0, evolved[:, at][:, level], -np.inf)
                codes[np.argsort(-liability)[: counts[level]]] = level
            means[:, at] = trait.level_values(codes)
        elif trait.kind != NUMBER:
            places = evolved[:, at].argsort(axis=0)
            np.put_along_axis(means[:, at], places, np.sort(real[:, at], axis=0), axis=0)
    return means
