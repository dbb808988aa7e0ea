"""What the search for the best cut finds when the taxa are dealt out at random."""

from dataclasses import replace
from functools import partial

import numpy as np

from phylofuse.comparison.pairs import RankedLeaves
from phylofuse.parallel import run_jobs

_LEAVES_PER_JOB = 250_000
_ROUNDING = 1e-12


def random_stream(seed: int, number: int) -> np.random.Generator:
    """Return one of a seed's streams, none of which is the default_rng(seed) of a user's data."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(number,)))


def chance_level(
    ranked: RankedLeaves, best_ari: float, permutations: int, seed: int, n_jobs: int | None
) -> dict[str, float]:
    """Return the mean best index over permutations, and the p-value of `best_ari`."""
    numbers, step = range(permutations), max(_LEAVES_PER_JOB // len(ranked.taxon), 1)
    jobs = [numbers[first : first + step] for first in numbers[::step]]
    by_job = run_jobs(partial(_permuted_bests, ranked, seed), jobs, n_jobs, "Permuting taxa")
    bests = np.concatenate(by_job)
    hits = int(np.count_nonzero(bests >= best_ari - _ROUNDING))
    return {"chance_ari": float(bests.mean()), "p_value": (1 + hits) / (1 + permutations)}


def _permuted_bests(ranked: RankedLeaves, seed: int, numbers: range) -> list[float]:
    shuffles = (random_stream(seed, number).permutation(ranked.taxon) for number in numbers)
    return [replace(ranked, taxon=taxon).best_ari() for taxon in shuffles]
