"""Simulated leaves that are like the real ones, but form no separate groups."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from phylofuse.solver.geometry.neighbors import Neighbors
from phylofuse.solver.min_size import in_unit_cube
from phylofuse.traits.kinds import BLOCK, Kinds

_COARSE = 0.03  # the chance that two leaves share a value, from which a trait is a count or a score
_ISOLATED, _MOST_ISOLATED = 2, 0.05  # times the usual distance, and as a share of the leaves
_DIRECTIONS = 12
_BEND = 2
_DONORS = 10
Null = Callable[[np.random.Generator], NDArray[np.float64]]


def without_ties(means: NDArray[np.float64], rng: np.random.Generator) -> NDArray[np.float64]:
    """Spread the values of counts and scores over the intervals that round to them.

    Otherwise each value would be a perfect group. Other traits stay as they are.
    """
    spread = means.copy()
    for trait in spread.T:
        values, which, counts = np.unique(trait, return_inverse=True, return_counts=True)
        if len(values) > 1 and _is_coarse(counts):
            steps = np.pad(np.diff(values / 2), 1, "edge")
            # A step far wider than the one on the other side is a real gap, and stays open.
            below, above = np.minimum([steps[:-1], steps[1:]], [2 * steps[1:], 2 * steps[:-1]])
            if len(values) > 2:
                below[0] = above[0] = min(steps[1], 2 * steps[2])
                below[-1] = above[-1] = min(steps[-2], 2 * steps[-3])
            trait += rng.uniform(-below[which], above[which])
    return spread


def _is_coarse(counts: NDArray[np.intp]) -> bool:
    return bool(counts @ (counts - 1) > _COARSE * counts.sum() ** 2)


def discrete_traits(means: NDArray[np.float64], kinds: Kinds | None) -> list[slice]:
    """Return the columns of each category, and of each block that has few different values."""

    def has_few_values(block: NDArray[np.float64]) -> bool:
        return all(_is_coarse(np.unique(each, return_counts=True)[1]) for each in block.T)

    return [
        at
        for trait, at in (kinds if kinds and kinds.is_mixed else ())
        if trait.levels or (trait.kind == BLOCK and has_few_values(means[:, at]))
    ]


def are_isolated(means: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Find a few leaves that are far from their second nearest.

    A simulation would turn each into a long tail, whose cuts have high silhouettes by chance.
    """
    if not (most := int(_MOST_ISOLATED * len(means))) or not means.size:
        return np.zeros(len(means), dtype=bool)
    points = np.column_stack([in_unit_cube(trait) for trait in means.T])
    points /= np.where(points.any(axis=0), points.std(axis=0), 1)
    distances = np.sqrt(Neighbors(points, 1).nearest(2)[0][:, 1])
    limit = max(_ISOLATED * np.quantile(distances, 0.9), np.sort(distances)[-most - 1])
    return distances > limit


def nulls_like(
    means: NDArray[np.float64], is_number: NDArray[np.bool_], discrete: Sequence[slice]
) -> list[Null]:
    """Return each way of simulating leaves like these."""
    numbers = means[:, is_number]
    nulls: list[Null] = [OnePeak.like(numbers), Flat.like(numbers)] if numbers.size else []
    if not discrete:
        return nulls
    sources: Sequence[Null | None] = nulls if nulls else [None]
    return [WithLevels(each, means, is_number, discrete) for each in sources]


class WithLevels:
    """Simulated numbers, and for each category the level of a real leaf that has similar ones.

    So a category follows the numbers as the real one does, but is otherwise independent of the
    other categories. Leaves are similar if a regression on the numbers' ranks predicts similar
    levels for them, which is Little's (1988) predictive mean matching.
    """

    def __init__(
        self,
        numbers: Null | None,
        real: NDArray[np.float64],
        is_number: NDArray[np.bool_],
        discrete: Sequence[slice],
    ) -> None:
        self._numbers, self._real, self._is_number = numbers, real, is_number
        self._discrete, ranks = discrete, _centred_ranks(real[:, is_number])
        self._slopes = np.linalg.lstsq(ranks, real - real.mean(axis=0), rcond=None)[0]
        self._predicted = ranks @ self._slopes

    def __call__(self, rng: np.random.Generator) -> NDArray[np.float64]:
        from scipy.spatial import KDTree

        means, count = self._real.copy(), len(self._real)
        if self._numbers is None:
            for at in self._discrete:
                means[:, at] = rng.permutation(means[:, at])
            return means
        means[:, self._is_number] = self._numbers(rng)
        predicted = _centred_ranks(means[:, self._is_number]) @ self._slopes
        for at in self._discrete:
            similar = KDTree(self._predicted[:, at]).query(predicted[:, at], min(_DONORS, count))[1]
            donors = similar[np.arange(count), rng.integers(similar.shape[1], size=count)]
            means[:, at] = self._real[donors, at]
        return means


def _centred_ranks(numbers: NDArray[np.float64]) -> NDArray[np.float64]:
    ranks = numbers.argsort(axis=0, kind="stable").argsort(axis=0).astype(float)
    return ranks - (len(numbers) - 1) / 2


@dataclass(frozen=True)
class OnePeak:
    """Each trait keeps its skew and its tails, but its valleys are filled until it has one peak.

    A Gaussian copula keeps the traits' rank correlations.
    """

    scores: NDArray[np.float64]
    """(n + 2,) ascending normal scores."""
    quantiles: NDArray[np.float64]
    """(p, n + 2) each trait's value at those scores."""
    mixing: NDArray[np.float64]
    """(r, p) turns independent normal values into the traits' scores."""

    @classmethod
    def like(cls, means: NDArray[np.float64]) -> "OnePeak":
        n_leaves = len(means)
        shares = np.r_[0.05, 1 : n_leaves + 1, n_leaves + 0.95] / (n_leaves + 1)
        scores = np.array([NormalDist().inv_cdf(share) for share in shares])
        of_leaves = scores[1:-1][means.argsort(axis=0, kind="stable").argsort(axis=0)]
        of_leaves /= np.linalg.norm(of_leaves, axis=0)
        quantiles = np.array([_with_one_peak(trait) for trait in np.sort(means.T)])
        return cls(scores, quantiles, np.linalg.qr(of_leaves).R)

    def __call__(self, rng: np.random.Generator) -> NDArray[np.float64]:
        drawn = rng.normal(size=(len(self.scores) - 2, len(self.mixing))) @ self.mixing
        traits = zip(drawn.T, self.quantiles, strict=True)
        return np.column_stack([np.interp(each, self.scores, values) for each, values in traits])


def _with_one_peak(ascending: NDArray[np.float64]) -> NDArray[np.float64]:
    """Average the steps between values until they only grow with distance from the densest part.

    This is Grenander's estimate of a density. One more step is added at each end.
    """
    from scipy.optimize import isotonic_regression

    steps, reach = np.diff(ascending), max(len(ascending) // 5, 1)
    peak = int((ascending[reach:] - ascending[:-reach]).argmin()) + reach // 2
    falling = isotonic_regression(steps[: peak + 1], increasing=False).x
    steps = np.r_[falling, isotonic_regression(steps[peak + 1 :]).x]
    return ascending[0] - steps[0] + np.cumsum(np.r_[0, steps[0], steps, steps[-1]])


@dataclass(frozen=True)
class Flat:
    """Leaves spread evenly along the line or parabola that fits best, and evenly around it."""

    n_leaves: int
    curve: NDArray[np.float64]
    """(3, p) each trait as a polynomial in the place along the curve, which has a variance of 1."""
    around: NDArray[np.float64]
    """(r, p) the principal axes of what is left, each as long as its standard deviation."""

    @classmethod
    def like(cls, means: NDArray[np.float64]) -> "Flat":
        n_leaves, centre, spans = len(means), np.median(means, axis=0), np.ptp(means, axis=0)
        scaled = (means - centre) / np.where(spans > 0, spans, 1)
        scales = scaled.std(axis=0)
        scaled /= np.where(scales > 0, scales, 1)
        plane = np.linalg.svd(scaled - scaled.mean(axis=0), full_matrices=False)
        fits = []
        for angle in np.arange(_DIRECTIONS if means.shape[1] > 1 else 1) * np.pi / _DIRECTIONS:
            place = (plane.U * plane.S)[:, :2] @ [np.cos(angle), np.sin(angle)][: means.shape[1]]
            powers = np.vander(place / (place.std() or 1), _BEND + 1)
            curve = np.linalg.lstsq(powers, scaled, rcond=None)[0]
            fits.append((curve, scaled - powers @ curve))
        curve, rest = min(fits, key=lambda fit: np.linalg.norm(fit[1]))
        _, lengths, axes = np.linalg.svd(rest / np.sqrt(n_leaves), full_matrices=False)
        curve = curve * scales * spans
        curve[-1] += centre
        return cls(n_leaves, curve, lengths[:, None] * axes * scales * spans)

    def __call__(self, rng: np.random.Generator) -> NDArray[np.float64]:
        even = np.sqrt(3) * rng.uniform(-1, 1, (self.n_leaves, len(self.around) + 1))
        return np.vander(even[:, 0], _BEND + 1) @ self.curve + even[:, 1:] @ self.around
