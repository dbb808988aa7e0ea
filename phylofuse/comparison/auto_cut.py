"""The cut without replicates or taxa: how many groups there are, and whether there are any."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse._support.parallel import one_blas_thread
from phylofuse.comparison.chance import SIGNIFICANCE, p_value, random_stream, shuffled_scores
from phylofuse.comparison.means_refit import MeansRefit
from phylofuse.comparison.no_groups import (
    Null,
    are_isolated,
    discrete_traits,
    nulls_like,
    without_ties,
)
from phylofuse.comparison.silhouette import Distances, distances_among, mean_silhouettes
from phylofuse.errors import whole_number
from phylofuse.solver.geometry.gower import MOST_LEAVES
from phylofuse.solver.geometry.metric import coordinates
from phylofuse.solver.methods import method_named
from phylofuse.solver.min_size import Division, LargeClades, cut_with_min_size
from phylofuse.solver.observations import Observations
from phylofuse.solver.options import GOWER, TreeOptions
from phylofuse.traits.kinds import NUMBER, Kinds
from phylofuse.tree.fusion_tree import FusionTree

MOST_GROUPS = 20
SAMPLE_SIZE = 600
SIMULATIONS = 39
_PILOTS = 5  # further simulations, which only set the chance level
_BATCH = 8
_ENOUGH_AS_HIGH = 4
_LEAST_SHARE, _LEAST_SIZE = 0.02, 3
DISCOUNT = 0.75
"""The share of the chance level that the choice of a cut subtracts. With none, neighbouring groups
are often left as one. With all, the choice follows the noise of the simulations."""
_CLEARER = 0.05  # of silhouette
_COORDINATES = TreeOptions(method="ward", metric="standard")


@dataclass(frozen=True, eq=False, kw_only=True)
class Groups:
    """What `find_groups` found."""

    best: Division
    """The best division, even if it is no better than chance."""
    p_value: float
    """Of "there is only one group"."""
    curve: pd.DataFrame
    """A row for each cut that was tried: `n_clusters`, `silhouette` and `chance_silhouette`."""
    min_size: int
    """As it was given or chosen; `cut_with_min_size` gives `best` again with it."""
    n_sampled: int
    """The leaves that the silhouettes and the test are of."""
    clearer: TreeOptions | None
    """A method and metric that show clearer groups, if one was tried and does."""

    @property
    def are_separate(self) -> bool:
        return self.p_value <= SIGNIFICANCE

    @property
    def division(self) -> Division:
        """The best division if the groups are separate, or else one cluster."""
        if self.are_separate:
            return self.best
        return Division.without_strays(np.zeros_like(self.best.clusters))


def find_groups(
    tree: FusionTree,
    observations: Observations,
    options: TreeOptions,
    *,
    min_size: int | None = None,
    seed: int = 0,
    n_jobs: int | None = None,
) -> Groups:
    """Choose the cut with the best mean silhouette, allowing for that of leaves without groups.

    If no cut is clearly above those, the best is simply the one with the highest silhouette.
    `tree` is the one that `options` give for the `observations`.
    """
    options = options.completed(method_named(options.method).defaults)
    size = _own_min_size(tree.n_leaves) if min_size is None else whole_number("min_size", min_size)
    test = _Test(observations, options, size, MOST_GROUPS, seed, n_jobs)
    p, large, clearer = test.p_value(), LargeClades(tree, size), None
    for rival in _rivals(observations, options):
        if _is_clearer(_Test(observations, rival, size, MOST_GROUPS, seed, n_jobs), test, p):
            clearer = rival
            break
    while min_size is None and size > 1 and large.nearest_count(MOST_GROUPS) == 1:
        size, p = size // 2, 1.0  # there are no groups, but a division is still to be named
        large = LargeClades(tree, size)
    points = coordinates(observations, options)
    curve = test.curve(tree, large)
    if len(curve):
        merit = curve["silhouette"] - (p <= SIGNIFICANCE) * DISCOUNT * curve["chance_silhouette"]
        best = large.division(int(curve["n_clusters"].iloc[merit.argmax()]), tree, points, n_jobs)
    else:  # a min_size that the user gave, and that allows no cut, gets its warning
        best, p = cut_with_min_size(tree, points, 1 if min_size is None else 2, size, n_jobs), 1.0
    return Groups(
        best=best,
        p_value=p,
        curve=curve,
        min_size=size,
        n_sampled=len(test.leaves),
        clearer=clearer,
    )


def one_group_p_value(
    observations: Observations,
    options: TreeOptions,
    n_clusters: int,
    *,
    min_size: int | None = None,
    seed: int = 0,
    n_jobs: int | None = None,
) -> float:
    """Do the test of `find_groups` alone, and try cuts at least as fine as `n_clusters`."""
    size = min_size or _own_min_size(len(observations.means))
    return _Test(observations, options, size, max(MOST_GROUPS, n_clusters), seed, n_jobs).p_value()


def has_second_test(options: TreeOptions, kinds: Kinds | None) -> bool:
    """Under Gower's distance, categories hide the gaps in the numbers that they follow."""
    is_mixed = kinds is not None and kinds.is_mixed and bool(kinds.columns_of(NUMBER).any())
    return is_mixed and options.metric == GOWER


def _own_min_size(n_leaves: int) -> int:
    return max(math.ceil(_LEAST_SHARE * n_leaves), min(_LEAST_SIZE, n_leaves // 2))


@dataclass(frozen=True)
class _Trial:
    refit: MeansRefit
    nulls: Sequence[Null]
    counts: Sequence[int]
    min_size: int

    def __call__(self, rng: np.random.Generator) -> list[NDArray[np.float64]]:
        return [self.silhouettes(*self.refit(null(rng))) for null in self.nulls]

    def silhouettes(self, tree: FusionTree, distances: Distances) -> NDArray[np.float64]:
        large = LargeClades(tree, self.min_size)
        return mean_silhouettes(large, self.counts, np.argsort(tree.order), distances)


class _Test:
    """The tree of a sample of the leaves, beside trees of as many leaves without groups.

    Neither null will do alone: uniform noise beats the one peak, and skewed noise the flat one.
    """

    def __init__(
        self,
        observations: Observations,
        options: TreeOptions,
        min_size: int,
        most_groups: int,
        seed: int,
        n_jobs: int | None,
    ) -> None:
        means, refit = observations.means, MeansRefit.of(observations, options)
        self._rng, self._n_jobs = random_stream(seed, 0), n_jobs
        self._in_coordinates = None
        if has_second_test(options, observations.kinds):
            same = min_size, most_groups, seed, n_jobs
            self._in_coordinates = partial(_Test, observations, _COORDINATES, *same)
        # Sorted, so that the order of the rows changes nothing.
        drawn = np.sort(self._rng.choice(len(means), min(len(means), SAMPLE_SIZE), replace=False))
        self.leaves = np.lexsort(means.T[::-1])[drawn]
        sample, discrete = (
            means[self.leaves],
            discrete_traits(means[self.leaves], observations.kinds),
        )
        is_number = np.ones(sample.shape[1], dtype=bool)
        for at in discrete:
            is_number[at] = False
        sample[:, is_number] = without_ties(sample[:, is_number], self._rng)
        size = math.ceil(min_size * len(sample) / len(means))
        self._counts = range(2, min(most_groups, len(sample) // size, len(sample) - 1) + 1)
        self._chance = np.zeros(len(self._counts))
        self._distances = distances_among(observations, options, self.leaves)
        self.excess, self.best_count = -np.inf, 1
        if not self._counts or (sample == sample[0]).all():
            return
        if (sample != means[self.leaves]).any():
            self._distances = refit.distances(sample)
        sample = sample[~are_isolated(sample[:, is_number])]
        self._trial = _Trial(refit, nulls_like(sample, is_number, discrete), self._counts, size)
        self._chance = self._simulated(_PILOTS).mean(axis=0).max(axis=0)
        if (observed := self._trial.silhouettes(*refit(sample))).any():
            self.excess = float((observed - self._chance).max())
            self.best_count = self._counts[int((observed - DISCOUNT * self._chance).argmax())]

    def curve(self, tree: FusionTree, large: LargeClades) -> pd.DataFrame:
        """Score the cuts of the whole tree on the sample."""
        counts = sorted({large.nearest_count(count) for count in self._counts} - {1})
        positions = np.argsort(tree.order)[self.leaves]
        found = mean_silhouettes(large, counts, positions, self._distances)
        table = pd.DataFrame({"n_clusters": np.array(counts, np.intp), "silhouette": found})
        return table.assign(chance_silhouette=self._chance[table["n_clusters"] - 2])

    def p_value(self) -> float:
        """Two tests share the level, and each gets twice the simulations."""
        if self._in_coordinates is None:
            return self.own_p_value(SIMULATIONS)
        count = 2 * SIMULATIONS + 1
        if (p := self.own_p_value(count)) > 1 / (count + 1):
            p = min(p, self._in_coordinates().own_p_value(count))
        return min(2 * p, 1.0)

    def own_p_value(self, count: int) -> float:
        """Stop once a few simulations do as well, which Besag and Clifford (1991) showed valid."""
        if self.excess == -np.inf:
            return 1.0
        rivals = np.empty(0)
        while n_left := count - len(rivals):
            excesses = self._simulated(min(_BATCH, n_left)) - self._chance
            rivals = np.append(rivals, excesses.max(axis=(1, 2)))
            if len(as_high := np.flatnonzero(rivals >= self.excess)) >= _ENOUGH_AS_HIGH:
                return _ENOUGH_AS_HIGH / (int(as_high[_ENOUGH_AS_HIGH - 1]) + 1)
        return p_value(self.excess, rivals)

    def _simulated(self, count: int) -> NDArray[np.float64]:
        """Return the (count, nulls, cuts) silhouettes of new simulations."""
        seed, work = int(self._rng.integers(2**63)), 200 * len(self.leaves)
        with one_blas_thread():
            return shuffled_scores(self._trial, work, count, seed, self._n_jobs, "Simulating").T


def _rivals(observations: Observations, options: TreeOptions) -> Iterator[TreeOptions]:
    """Yield the options that may show groups which these hide.

    The decorrelated metric shrinks the axis that separates a few groups, and a consensus of the
    traits' own trees misses a gap that no single trait shows. Gower's distance gives categories
    more weight than coordinates do.
    """
    if observations.is_mixed and options.metric != GOWER and len(observations.means) <= MOST_LEAVES:
        yield TreeOptions(method="average", metric=GOWER)
    if len(observations.trait_names) > 1 and method_named(options.method).is_consensus:
        yield TreeOptions(method="local", metric="standard")
    elif len(observations.trait_names) > 1 and options.metric == "decorrelated":
        yield replace(options, metric="standard")


def _is_clearer(other: _Test, own: _Test, own_p: float) -> bool:
    """Silhouettes in two metrics cannot be compared, but their heights above chance can."""
    if other.excess <= max(own.excess, 0) + _CLEARER:
        return False
    if own_p <= SIGNIFICANCE:
        return other.best_count != own.best_count
    return other.p_value() <= SIGNIFICANCE
