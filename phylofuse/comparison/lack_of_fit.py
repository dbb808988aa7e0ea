"""The coarsest cut of a tree that the replicates within its groups do not contradict."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from phylofuse.comparison.anova import (
    Floats,
    Groups,
    cluster_terms,
    combined_p_value,
    groups_by_trait,
    own_variances,
)
from phylofuse.comparison.chance import SIGNIFICANCE
from phylofuse.tree.fusion_tree import FusionTree

_SPREAD_LEVEL = 0.01
_LEAST_POWER = 0.4  # of the mean, to which the SD is proportional; it is 0.5 for Poisson counts
_LEAST_GROWTH = 1.5  # of the SD, from the lowest mean to the highest
_PRIOR_FREEDOM = 4  # a few groups cannot show how far their variances scatter about a line


class FittingCut(NamedTuple):
    n_clusters: int
    """A number that `tree.cut` gives exactly."""
    p_value: float
    """Of "there is only one group"; NaN if no trait can be tested."""


def coarsest_fitting_cut(
    tree: FusionTree, counts: ArrayLike, means: ArrayLike, variances: ArrayLike
) -> FittingCut:
    """Go down from the root to the first cut that a lack-of-fit F test does not reject at 5%.

    The arguments are those of `anova`. Each trait keeps the kind of its one-way test, which is
    the test of the root, and at each cut the traits are combined by `combined_p_value`.
    """
    traits = groups_by_trait(counts, means, variances)
    p_value = float(combined_p_value([each.one_way()[-1] for each in traits]))
    if not p_value < SIGNIFICANCE:
        return FittingCut(1, p_value)
    children = tree.to_linkage(height="rank")[:, :2].astype(np.intp)
    after_merges = np.column_stack([_p_after_each_merge(each, children) for each in traits])
    # The finest cut is the last resort, so it is not tested.
    finest, *between = tree.events.n_clusters[tree.events.first_cut :]
    n_clusters = np.array(between[:-1], dtype=np.intp)
    is_rejected = combined_p_value(after_merges[tree.n_leaves - n_clusters - 1]) < SIGNIFICANCE
    return FittingCut(int(n_clusters[~is_rejected].min(initial=finest)), p_value)


def _p_after_each_merge(groups: Groups, children: NDArray[np.intp]) -> Floats:
    """Add up what each merge changes, from the leaves, so that large terms do not swamp small."""
    n_leaves, (left, right) = len(groups.counts), children.T
    rows = list(groups.sums())
    for one, other in children.tolist():
        rows.append(rows[one] + rows[other])
    sums = np.array(rows)
    weights, centres, terms = sums[:, 0], sums[:, 1] / sums[:, 0], cluster_terms(sums)
    terms[:n_leaves] = 0  # but for rounding
    steps = centres[left] - centres[right]
    if not groups.pooled:
        steps = steps.round(14)  # without any noise, the last bit would be a difference
    squares = np.cumsum(steps**2 / (1 / weights[left] + 1 / weights[right]))
    totals = np.cumsum(terms[n_leaves:] - terms[left] - terms[right], axis=0)
    return groups.f_test(np.arange(1, n_leaves), squares, totals)[-1]


def spread_grows_with_mean(
    counts: ArrayLike, means: ArrayLike, variances: ArrayLike
) -> NDArray[np.bool_]:
    """Return for each trait whether logarithms would make the groups' variances more alike.

    The slope of log SD on log mean must be steep, and positive at the 1% level. No mean may be
    negative.
    """
    columns = (np.asarray(each, dtype=float).T for each in (counts, means, variances))
    return np.array([_spread_grows(*trait) for trait in zip(*columns, strict=True)])


def _spread_grows(counts: Floats, means: Floats, variances: Floats) -> bool:
    from scipy.special import digamma, polygamma, stdtr

    is_used = own_variances(counts, means, variances) & (means > 0)
    if means.min() < 0 or len(np.unique(x := np.log(means[is_used]))) < 2:
        return False
    # The bias and the precision of the logarithm of a normal sample's SD are known.
    half = (counts[is_used] - 1) / 2
    y = (np.log(variances[is_used]) - digamma(half) + np.log(half)) / 2
    weights = 4 / polygamma(1, half)
    x, y = x - np.average(x, weights=weights), y - np.average(y, weights=weights)
    slope = weights @ (x * y) / (weights @ x**2)
    freedom = len(x) - 2 + _PRIOR_FREEDOM
    scatter = max((weights @ (y - slope * x) ** 2 + _PRIOR_FREEDOM) / freedom, 1)
    p_value = stdtr(freedom, -slope * np.sqrt(weights @ x**2 / scatter))
    is_steep = slope >= _LEAST_POWER and slope * np.ptp(x) >= np.log(_LEAST_GROWTH)
    return bool(is_steep and p_value < _SPREAD_LEVEL)
