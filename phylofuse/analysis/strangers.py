"""Telling which new observations resemble no leaf of a run."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse.comparison.support import resamples_replicates
from phylofuse.solver.geometry.metric import Metric
from phylofuse.solver.geometry.neighbors import Neighbors
from phylofuse.traits.filling import by_pattern
from phylofuse.traits.kinds import BLOCK, NUMBER
from phylofuse.tree.fusion_tree import FusionTree
from phylofuse.tree.traits import kinds_of

_FALSE_ALARMS = 0.001  # the share of a leaf's own members that are called far, if they are normal
_LEAST_VARIANCE = 1e-6  # within leaves, as a share of a trait's whole variance
_DISTANCES_AT_ONCE = 4_000_000
_SPREADS_WITHIN_LEAF = 4.0
_SPACING_QUANTILE, _SPACINGS = 0.99, 2.0
_RANGES_BEYOND, _RANGES_BEYOND_TIMES_LEAVES = 0.5, 10  # a few leaves span little of the true range


def are_far(
    measured: NDArray[np.float64],
    distances: NDArray[np.float64],
    tree: FusionTree,
    metric: Metric,
    *,
    is_gower: bool,
) -> NDArray[np.bool_]:
    """`measured` has NaN for a gap; `distances` are to the nearest leaf, in the run's metric."""
    has_replicates = resamples_replicates(tree.sizes)
    if has_replicates and tree.within_covariance is not None:
        return _outside_every_leaf(measured, tree, tree.within_covariance)
    is_far = distances > _usual_reach(tree, metric)
    return is_far | _beyond_range(measured, tree) if is_gower and not has_replicates else is_far


def _beyond_range(measured: NDArray[np.float64], tree: FusionTree) -> NDArray[np.bool_]:
    """Gower's distance caps each trait's difference, so it hides even a wrong unit."""
    low, high = tree.means.min(axis=0), tree.means.max(axis=0)
    margin = (high - low) * max(_RANGES_BEYOND, _RANGES_BEYOND_TIMES_LEAVES / tree.n_leaves)
    is_beyond = (measured < low - margin) | (measured > high + margin)
    return is_beyond[:, kinds_of(tree).columns_of(NUMBER, BLOCK) & (low < high)].any(axis=1)


def _outside_every_leaf(
    measured: NDArray[np.float64], tree: FusionTree, within: NDArray[np.float64]
) -> NDArray[np.bool_]:
    """Judge by Mahalanobis distances on the measured traits, and Hotelling's prediction region."""
    from scipy.spatial.distance import cdist
    from scipy.special import fdtri

    unit = np.sqrt(tree.means.var(axis=0) + within.diagonal())
    unit[unit == 0] = 1
    within = within / np.outer(unit, unit) + _LEAST_VARIANCE * np.eye(len(unit))
    leaves, rows = tree.means / unit, measured / unit
    # A leaf that varies more than the rest, as large species do, keeps its own wider spread.
    ratios = pd.DataFrame(_variances(tree) / unit**2 / within.diagonal()).mean(axis=1)
    widths = np.fmax(ratios.to_numpy(), 1) * (1 + 1 / tree.sizes)
    is_far, freedom = np.zeros(len(rows), bool), int((tree.sizes - 1).sum())
    for members, gaps in by_pattern(np.isnan(rows)):
        has = np.delete(np.arange(len(unit)), gaps)
        whitening = np.linalg.inv(np.linalg.cholesky(within[np.ix_(has, has)])).T
        left = freedom - len(has) + 1
        limit = len(has) * freedom / left * fdtri(len(has), left, 1 - _FALSE_ALARMS)
        centres = leaves[:, has] @ whitening
        for some in np.array_split(members, len(members) * len(leaves) // _DISTANCES_AT_ONCE + 1):
            squares = cdist(rows[np.ix_(some, has)] @ whitening, centres, "sqeuclidean")
            is_far[some] = ~(squares <= limit * widths).any(axis=1)
    return is_far


def _variances(tree: FusionTree) -> NDArray[np.float64]:
    """(K, p) of each leaf's replicates; NaN where it has one."""
    assert tree.standard_errors is not None
    counts = tree.sizes[:, None] if tree.trait_counts is None else tree.trait_counts
    return tree.standard_errors**2 * counts


def _usual_reach(tree: FusionTree, metric: Metric) -> float:
    """Return the distance beyond which an observation resembles no leaf."""
    if tree.standard_errors is not None and resamples_replicates(tree.sizes):
        typical = np.sqrt(pd.DataFrame(_variances(tree)).mean().fillna(0).to_numpy())
        if typical.any():
            return _SPREADS_WITHIN_LEAF * float(np.linalg.norm(metric(np.diag(typical))))
    distinct = np.unique(tree.means, axis=0)  # counts and rounded values have many equal leaves
    if len(distinct) == 1:
        return 0.0
    spacings = np.sqrt(Neighbors(metric(distinct), n_jobs=None).nearest(1)[0])
    return _SPACINGS * float(np.quantile(spacings, _SPACING_QUANTILE))
