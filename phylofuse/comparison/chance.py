"""What the search for the best cut finds when the taxa are dealt out at random."""

from functools import partial

import numpy as np

from phylofuse.comparison.pairs import RankedLeaves
from phylofuse.parallel import run_jobs

_LEAVES_PER_JOB = 250_000
_ROUNDING = 1e-12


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
    # A stream for each permutation, apart from any default_rng(seed) that made the user's data.
    streams = (np.random.SeedSequence(seed, spawn_key=(number,)) for number in numbers)
    shuffles = (np.random.default_rng(stream).permutation(ranked.taxon) for stream in streams)
    return [ranked.ari_by_cut(taxon)[ranked.first_cut :].max() for taxon in shuffles]
