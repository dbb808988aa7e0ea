"""Trees of many traits, as in landmarks or spectra: a few factors, plus noise."""

from collections.abc import Iterator
from functools import partial

import fastcluster
import genieclust
import numpy as np
from sklearn.neighbors import NearestNeighbors

import phylofuse as pf
from benchmarks.timing import Measurement, best_seconds, seconds


def measure() -> Iterator[Measurement]:
    for n_leaves, n_traits in ((10_000, 300), (40_000, 30)):
        values, size = factors(n_leaves, n_traits), f"{n_leaves:,} leaves by {n_traits} traits"
        search = NearestNeighbors(n_neighbors=5, algorithm="brute").fit(values).kneighbors
        ours, theirs = best_seconds([partial(pf.fit_local, values), search], repeats=2)
        yield Measurement(f"`fit_local`, {size}", ours, "s")
        yield Measurement("The same", ours / theirs, "x scikit-learn's search", at_most=3)
        genie = seconds(partial(genieclust.Genie().fit, values), 1)
        yield Measurement("genieclust Genie, the same", genie / ours, "x ours", at_least=1)
    values = factors(5_000, 300)
    for method in ("ward", "average"):
        fit = partial(pf.fit_baseline, values, method=method, metric="decorrelated")
        ours, theirs = seconds(fit, 2), seconds(partial(fastcluster.linkage, values, method), 1)
        name = f"fastcluster {method}, 5,000 leaves by 300 traits"
        yield Measurement(name, theirs / ours, "x ours", at_least=1)


def factors(n_leaves: int, n_traits: int) -> np.ndarray:
    rng = np.random.default_rng(0)
    values = rng.normal(size=(n_leaves, 5)) @ rng.normal(size=(5, n_traits))
    values += rng.normal(scale=0.5, size=values.shape)
    return values / values.std(axis=0)
