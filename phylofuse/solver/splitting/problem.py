"""Means and a matrix of weights, checked and brought to a scale near 1."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from phylofuse.errors import PhylofuseError, either, option, unknown_name
from phylofuse.solver.fused.weights import SPLITTING_WEIGHTS, TREE_WEIGHTS
from phylofuse.solver.observations import Observations, first_of_each_mean
from phylofuse.solver.options import Standardize
from phylofuse.solver.splitting.user_matrix import checked_matrix

_SMALLEST_GAP = 1e-280  # relative to the largest value; leaves room for 1 / lambda


@dataclass(frozen=True)
class Problem:
    """What the kernel solves."""

    means: NDArray[np.float64]
    """(K,) divided by `unit`."""
    sizes: NDArray[np.float64]
    weights: NDArray[np.float64]
    """(K, K) symmetric and finite, with a diagonal of 0."""
    unit: float
    """A power of two."""
    log_lambda_unit: float
    """Add it to the kernel's log(lambda) to get the user's."""

    @classmethod
    def of(
        cls, trait: Observations, weights: str | ArrayLike, standardize: Standardize
    ) -> "Problem":
        unit = math.ldexp(0.5, math.frexp(np.fmax(np.abs(trait.means), trait.deviations).max())[1])
        log_unit = math.log(unit) - math.log(trait.scales(standardize)[0])
        means, sizes = _settled_means(trait, unit), trait.sizes.astype(float)
        if isinstance(weights, str) or callable(weights):
            matrix, power = _named_weights(weights, trait, means, sizes, unit)
        else:
            matrix, power = checked_matrix(weights, trait.labels), 0
        log_weight_unit = _normalise(matrix) + power * log_unit
        return cls(means, sizes, matrix, unit, log_unit - log_weight_unit)


def _settled_means(trait: Observations, unit: float) -> NDArray[np.float64]:
    """Return the means over `unit`, with those that differ only by averaging made equal."""
    order = np.argsort(trait.means[:, 0])
    ascending = trait.means[order, 0]
    firsts = first_of_each_mean(ascending / 2, averaged=trait.has_replicates)
    if firsts is None:
        firsts = np.arange(len(order))
    distinct = ascending[firsts] / unit
    if (np.diff(distinct) < _SMALLEST_GAP).any():
        raise PhylofuseError(
            f"{trait.trait_names[0]!r} spans more than 280 orders of magnitude, too many for "
            f"a path that may split. Take logarithms, or {never_splitting()}."
        )
    means = np.empty(len(order))
    means[order] = np.repeat(distinct, np.diff(firsts, append=len(order)))
    return means


def _named_weights(
    name: Any,
    trait: Observations,
    means: NDArray[np.float64],
    sizes: NDArray[np.float64],
    unit: float,
) -> tuple[NDArray[np.float64], int]:
    """Return the weights, and the power of the trait's unit in which they are measured."""
    if callable(name) or name in TREE_WEIGHTS:
        raise PhylofuseError(
            "Weights that fall with distance never split, and phylofuse.fit is much faster for "
            f"them. fit_path takes {', '.join(SPLITTING_WEIGHTS)} or a matrix."
        )
    if name not in SPLITTING_WEIGHTS:
        raise unknown_name("weights", name, SPLITTING_WEIGHTS)
    if name == "cas-anova":
        with np.errstate(divide="ignore"):
            return np.sqrt(_pair_sums(sizes)) / np.abs(np.subtract.outer(means, means)), -1
    variances = _variances(name, trait, unit)
    spread = _pair_sums(1 / sizes)
    # Standard error / spread: two leaves on their own then fuse where lambda is their t statistic.
    if name == "welch":
        return np.sqrt(_pair_sums(variances / sizes)) / spread, 1
    freedom = _pair_sums(sizes - 1)
    pooled = _pair_sums(variances) / 2  # stays for pairs of single observations
    np.divide(_pair_sums((sizes - 1) * variances), freedom, out=pooled, where=freedom > 0)
    return np.sqrt(pooled / spread), 1


def _pair_sums(per_leaf: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.add.outer(per_leaf, per_leaf)


def _variances(name: str, trait: Observations, unit: float) -> NDArray[np.float64]:
    """Return each leaf's variance; a leaf of one observation gets the pooled variance."""
    pooled = trait.pooled_deviations(
        option("weights", name), f"use {option('weights', 'cas-anova')}"
    )
    return (np.where(trait.sizes > 1, trait.deviations[:, 0], pooled) / unit) ** 2


def _normalise(matrix: NDArray[np.float64]) -> float:
    """Divide by the largest finite weight, in place, and return its logarithm."""
    np.fill_diagonal(matrix, 0)
    unbreakable = np.isinf(matrix)
    largest = matrix.max(where=~unbreakable, initial=0) or 1.0
    matrix /= largest
    # Between equal means, a weight above the sum of all finite ones acts as an infinite one.
    matrix[unbreakable] = matrix.size
    return math.log(largest)


def never_splitting() -> str:
    """Say how to ask for the weights that never split."""
    return either("use phylofuse.fit", "leave out --weights")
