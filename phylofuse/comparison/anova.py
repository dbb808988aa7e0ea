"""The one-way analysis of variance, from each group's count, mean and variance.

The variances are pooled unless they differ. Then Welch's test is used where it keeps its level,
and elsewhere that of Brown and Forsythe (1974) with Mehrotra's (1997) degrees of freedom. Welch's
weights are noisy in small groups and follow the means in skewed ones, and the errors add up over
the groups: it rejects half of all tables of 40 equal groups of 3. The third test is seldom too
eager, so little is lost when skew alone makes Bartlett's test reject.

Each test is written for any clusters of the groups, as a test that the groups of each cluster
share a mean. The one-way test is the case of one cluster.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from phylofuse.comparison.support import MOST_TREATMENTS
from phylofuse.traits.kinds import WITH_LEVELS
from phylofuse.tree.fusion_tree import FusionTree

Floats = NDArray[np.float64]
POOLED, WELCH, BROWN_FORSYTHE = "pooled", "Welch", "Brown-Forsythe"
_BARTLETT_LEVEL = 0.1  # at 0.05, one variable group among small ones is too often missed
_MOST_INFLATION = 1.25  # of the pooled F, by small groups that are the more variable
_ROUNDING = 16 * np.finfo(float).eps
_LEAST_DEVIATION = 1e-70  # so that the square of a weight is finite


@dataclass(frozen=True)
class Groups:
    """One trait's groups, in a `unit` in which no square overflows, and the test that suits them.

    A group of one borrows the pooled variance. Equal values, such as counts that are all 0, do not
    prove that a group cannot vary, so it borrows the least variance of the others, divided by n.
    """

    counts: Floats
    means: Floats
    variances: Floats
    freedoms: Floats
    """Of each of `variances`."""
    pooled: float
    """The pooled variance; NaN without replicates, or if all values are equal."""
    unit: float
    test: str = POOLED

    @property
    def pooled_freedom(self) -> float:
        return float((self.counts - 1).sum())

    def sums(self) -> Floats:
        """Return a row for each group. The row of a cluster is the sum of those of its groups."""
        v = self.variances
        w = self.counts / v if self.test == WELCH else self.counts
        doubt = (1 if self.test == WELCH else v * v) / self.freedoms
        return np.column_stack(
            [w, w * self.means, doubt, w * doubt, w * w * doubt, v, w * v, v * v, w * v * v]
        )

    def f_test(self, df1: ArrayLike, squares: ArrayLike, terms: Floats) -> Floats:
        """Return F, its degrees of freedom and p, for cuts that leave `df1` differences to test.

        `squares` is the weighted sum of squares of the groups' means about those of their
        clusters, and `terms` is `cluster_terms` summed over the clusters.
        """
        from scipy.special import fdtrc

        (doubt, expected, scatter), df1 = terms.T, np.asarray(df1, dtype=float)
        with np.errstate(divide="ignore", invalid="ignore"):
            if self.test == POOLED:
                f, df2 = squares / (df1 * self.pooled), np.full_like(df1, self.pooled_freedom)
            elif self.test == WELCH:
                df2 = df1 * (df1 + 2) / (3 * doubt)
                f = squares / (df1 * (1 + 2 * (df1 - 1) / (3 * df2)))
            else:
                f, df1, df2 = squares / expected, expected**2 / scatter, expected**2 / doubt
        return np.array([f, df1, df2, fdtrc(df1, df2, f)])

    def one_way(self) -> Floats:
        """Return F, its two degrees of freedom and the p-value."""
        sums = self.sums()
        total = np.sort(sums, axis=0).sum(axis=0)
        squares = _total(sums[:, 0] * (self.means - total[1] / total[0]) ** 2)
        return self.f_test(len(sums) - 1, squares, cluster_terms(total))


def cluster_terms(sums: Floats) -> Floats:
    """Return what each cluster adds to the denominator of F and to its degrees of freedom.

    With h a group's share of the cluster's weight and v its variance, these are the sums of
    (1 - h)^2 doubt and of (1 - h) v, and half the variance of the sum of squares.
    """
    w, _, doubt, w_doubt, ww_doubt, v, wv, vv, wvv = sums.T
    terms = [doubt - (2 * w_doubt - ww_doubt / w) / w, v - wv / w, vv - 2 * wvv / w + (wv / w) ** 2]
    return np.transpose(terms)


def summaries_of(tree: FusionTree) -> tuple[Floats, Floats, Floats]:
    """Return the counts, means and variances that a run's tree carries.

    A trait that is not `testable` is given no replicates, and so gets no p-value.
    """
    assert tree.standard_errors is not None
    counts = np.where(is_tested := testable(tree), _counts(tree), 1.0)
    with np.errstate(over="ignore"):
        variances = np.minimum(tree.standard_errors**2 * counts, np.finfo(float).max)
    return counts, tree.means, np.where(is_tested, variances, np.nan)


def testable(tree: FusionTree) -> NDArray[np.bool_]:
    """Tell which columns are no category, have enough replicates, and no value that was filled in.

    Among many leaves most must have replicates. Among a few, most observations must be replicates.
    """
    counts = _counts(tree)
    weights = counts if tree.n_leaves <= MOST_TREATMENTS else np.ones_like(counts)
    is_measured = True if tree.filled is None else ~tree.filled.any(axis=0)
    return (np.average(counts > 1, axis=0, weights=weights) > 0.5) & is_measured & ~has_levels(tree)


def has_levels(tree: FusionTree) -> NDArray[np.bool_]:
    if tree.kinds and tree.kinds.is_mixed:
        return tree.kinds.columns_of(*WITH_LEVELS)
    return np.zeros(len(tree.trait_names), dtype=bool)


def can_test(tree: FusionTree) -> bool:
    return tree.standard_errors is not None and tree.n_leaves > 1 and bool(testable(tree).any())


def _counts(tree: FusionTree) -> NDArray[np.intp]:
    sizes = tree.sizes[:, None] if tree.trait_counts is None else tree.trait_counts
    return np.broadcast_to(sizes, tree.means.shape)


def anova(
    tree: FusionTree, counts: ArrayLike, means: ArrayLike, variances: ArrayLike
) -> pd.DataFrame:
    """Test for each trait whether all groups have one mean.

    The summaries are (K, p) and aligned with `tree.labels`; a variance is NaN where the count is 1.
    The columns are `trait`, `f`, `df1`, `df2`, `p_value` and `test`. F and p are NaN for a trait
    that has no replicates or does not vary.
    """
    traits = groups_by_trait(counts, means, variances)
    table = pd.DataFrame(
        [each.one_way() for each in traits], columns=["f", "df1", "df2", "p_value"]
    )
    table.insert(0, "trait", tree.trait_names)
    return table.assign(test=[each.test for each in traits])


def combined_p_value(p_values: ArrayLike) -> Floats:
    """Combine the traits, along the last axis, by Simes's rule. NaN is left out.

    It needs no correlations, which summaries do not give, and copies of a trait cost nothing.
    """
    ascending = np.sort(p_values, axis=-1)
    n_tested = np.isfinite(ascending).sum(axis=-1, keepdims=True)
    return np.fmin.reduce(ascending * (n_tested / np.arange(1, ascending.shape[-1] + 1)), axis=-1)


def groups_by_trait(counts: ArrayLike, means: ArrayLike, variances: ArrayLike) -> list[Groups]:
    columns = (np.asarray(each, dtype=float).T for each in (counts, means, variances))
    return [_groups(*trait) for trait in zip(*columns, strict=True)]


def own_variances(counts: Floats, means: Floats, variances: Floats) -> NDArray[np.bool_]:
    """Return which groups have replicates that differ by more than rounding."""
    return (counts > 1) & (np.sqrt(variances) > _ROUNDING * np.abs(means))


def _groups(counts: Floats, means: Floats, variances: Floats) -> Groups:
    varies, freedoms = own_variances(counts, means, variances), counts - 1
    deviations = np.sqrt(np.where(varies, variances, 0))
    unit = max(np.abs(means).max(), deviations.max()) or 1.0
    means = means / unit
    variances = np.maximum(deviations / unit, varies * _LEAST_DEVIATION) ** 2
    if not varies.any():
        is_exact = freedoms.any() and np.ptp(means) > _ROUNDING
        return Groups(counts, means, variances, counts, 0.0 if is_exact else np.nan, unit)
    pooled, is_single = _total(freedoms * variances) / freedoms.sum(), counts == 1
    borrowed = np.where(is_single, pooled, variances[varies].min() / counts)
    freedoms = np.where(is_single, np.median(freedoms[~is_single]), freedoms)
    groups = Groups(counts, means, np.where(varies, variances, borrowed), freedoms, pooled, unit)
    if (varies | is_single).all() and _can_pool(groups):
        return groups
    return replace(groups, test=WELCH if _suits_welch(groups) else BROWN_FORSYTHE)


def _can_pool(groups: Groups) -> bool:
    """Bartlett's test overlooks the variance of a small group, which misleads the pooled F most."""
    from scipy.special import chdtrc

    counts, ratios = groups.counts, groups.variances / groups.pooled
    freedoms, own_ratios = counts[counts > 1] - 1, ratios[counts > 1]
    if (df := len(freedoms) - 1) == 0:
        return True
    correction = 1 + (_total(1 / freedoms) - 1 / freedoms.sum()) / (3 * df)
    bartlett = max(-_total(freedoms * np.log(own_ratios)) / correction, 0)
    inflation = _total((1 - counts / counts.sum()) * ratios) / (len(counts) - 1)
    return bool(chdtrc(df, bartlett) >= _BARTLETT_LEVEL and inflation <= _MOST_INFLATION)


def _suits_welch(groups: Groups) -> bool:
    """Whether the groups are few or large enough; the limits come from simulated noise.

    Among large groups, a small one of skewed values often has a low mean and a low variance
    together, and then gets far too much weight.
    """
    k, fewest = len(groups.counts), groups.counts.min()
    if k == 2:
        return True
    means, deviations = (each - each.mean() for each in (groups.means, np.sqrt(groups.variances)))
    go_together = means @ deviations > 0.5 * np.sqrt((means @ means) * (deviations @ deviations))
    if go_together and 3 * fewest < groups.counts.max() and fewest < 20:
        return False
    return bool(fewest >= (np.clip(k - 1, 3, 5) if k <= 10 else 5 * k))


def _total(values: Floats) -> float:
    """Return a sum that does not depend on the order of the groups, even in its last bit."""
    return float(np.sort(values).sum())
