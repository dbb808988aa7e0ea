"""What a search finds when the taxa are dealt out at random, and the p-values that follow."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from phylofuse._support.parallel import run_jobs
from phylofuse.comparison._rand_index import Gaps
from phylofuse.comparison.rand_index import RankedLeaves

SIGNIFICANCE = 0.05
_LEAVES_PER_JOB = 250_000
_KEPT_STREAMS = 1_000
_DECIMALS = 12  # scores that agree to these are equal

Trial = Callable[[np.random.Generator], ArrayLike]
"""Shuffles with the generator and returns one score or several. It must survive pickling."""


def random_stream(seed: int, number: int) -> np.random.Generator:
    """Return one of a seed's streams, none of which is the default_rng(seed) of a user's data."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(number,)))


def shuffled_scores(
    trial: Trial,
    n_leaves: int,
    permutations: int,
    seed: int,
    n_jobs: int | None,
    description: str = "Shuffling",
) -> NDArray[np.float64]:
    """Run a trial on each of the seed's first streams; the last axis counts the shuffles."""
    numbers, step = range(permutations), max(_LEAVES_PER_JOB // n_leaves, 1)
    jobs = [numbers[first : first + step] for first in numbers[::step]]
    return np.concatenate(run_jobs(partial(_trials, trial, seed), jobs, n_jobs, description)).T


def _trials(trial: Trial, seed: int, numbers: range) -> NDArray[np.float64]:
    rng, scores = np.random.default_rng(seed), []
    for number in numbers:
        rng.bit_generator.state = _start_of_stream(seed, number)
        scores.append(trial(rng))
    return np.array(scores)


@lru_cache(maxsize=_KEPT_STREAMS)
def _start_of_stream(seed: int, number: int) -> Mapping[str, Any]:
    """All tests of a run share the streams, and seeding one takes longer than a small shuffle."""
    return random_stream(seed, number).bit_generator.state


def shuffled_best_aris(
    ranks: list[RankedLeaves], permutations: int, seed: int, n_jobs: int | None
) -> NDArray[np.float64]:
    """Return the (ranks, shuffles) best ARIs. Ranks of the same leaves share most of the work."""
    rows_of = defaultdict(list)
    for row, ranked in enumerate(ranks):
        rows_of[ranked.leaves.tobytes()].append(row)
    bests = np.empty((len(ranks), permutations))
    for rows in rows_of.values():
        trial, n_leaves = _BestAris([ranks[row] for row in rows]), len(ranks[rows[0]].leaves)
        bests[rows] = shuffled_scores(trial, n_leaves, permutations, seed, n_jobs)
    return bests


class _BestAris:
    """The trial of some ranks that the same leaves have."""

    def __init__(self, ranks: list[RankedLeaves]) -> None:
        self._ranks = ranks
        self._taxa = [each.taxon.astype(np.int32) for each in ranks]

    @cached_property
    def _gaps(self) -> Gaps:
        """Made on first use, since it cannot be sent to a cluster."""
        return self._ranks[0].gaps()

    def __call__(self, rng: np.random.Generator) -> list[float]:
        dealt = rng.permutation(len(self._ranks[0].leaves))
        return [
            self._gaps.adjusted_rand(taxon.take(dealt), each.n_taxa)[each.first_cut :].max()
            for each, taxon in zip(self._ranks, self._taxa, strict=True)
        ]


def p_value(observed: float, shuffled: NDArray[np.float64]) -> float:
    """Return the share of scores, the observed one among them, that are at least as high."""
    n_as_high = np.count_nonzero(shuffled >= observed - 10.0**-_DECIMALS)
    return (1 + int(n_as_high)) / (1 + len(shuffled))


def chance_columns(
    observed: NDArray[np.float64], shuffled: NDArray[np.float64]
) -> dict[str, NDArray[np.float64]]:
    """Return the columns of `compare`, from R ranks' best ARIs and their (R, shuffles) rivals."""
    return {
        "chance_ari": shuffled.mean(axis=1),
        "p_value": np.array([p_value(*rank) for rank in zip(observed, shuffled, strict=True)]),
        "adjusted_p_value": _adjusted_p_values(np.column_stack([observed, shuffled])),
    }


def _adjusted_p_values(scores: NDArray[np.float64]) -> NDArray[np.float64]:
    """Tell how often any rank of a shuffle stands out as much as each rank of the real taxa.

    This is Westfall and Young's least-p method; column 0 holds the real scores. Of two scores with
    the same p-value, the one more standard deviations above its rank's mean stands out more.
    """
    scores = scores.round(_DECIMALS)
    n_lower = np.array([np.searchsorted(np.sort(row), row) for row in scores])
    spread = scores.std(axis=1, keepdims=True)
    z = (scores - scores.mean(axis=1, keepdims=True)) / np.where(spread > 0, spread, 1)
    prominence = n_lower + np.arctan(z) / np.pi  # the second term is within (-1/2, 1/2)
    return (prominence.max(axis=0) >= prominence[:, :1]).mean(axis=1)
