"""Local fusion, beside fastcluster and genieclust.

The rows for AVONET need PHYLOFUSE_REAL_DATA.
"""

import os
import resource
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import fastcluster
import genieclust
import numpy as np

import phylofuse as pf
from benchmarks.held_out import BIRD_TRAITS
from benchmarks.timing import Measurement, seconds
from phylofuse.solver.geometry.metric import Metric, Points
from phylofuse.solver.local.fit import LOCAL_DEFAULTS, fuse, neighbor_graph
from phylofuse.solver.observations import check_observations


def measure() -> Iterator[Measurement]:
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        taken, peak = process.submit(_a_million).result()
    yield Measurement("`fit_local`, 10^6 leaves by 8 traits", taken, "s")
    yield Measurement("The same, peak of the whole process", peak / 2**30, "GiB", at_most=2)
    values = correlated(10**5)
    yield from _beside_rivals("10^5 leaves by 8 traits", values, least_lead=5)
    yield Measurement("The fusion alone", _fusion_share(values), "x the search", at_most=1)
    growth = _star_seconds(400_000) / _star_seconds(100_000)
    yield Measurement("The fusion of a star, 4 times the leaves", growth, "x the time", at_most=8)
    if folder := os.environ.get("PHYLOFUSE_REAL_DATA"):
        table = pf.read_traits(Path(folder) / "avonet/AVONET1.csv")
        birds = np.log(table.traits[list(BIRD_TRAITS)].to_numpy())
        yield from _beside_rivals("AVONET", birds, least_lead=1)


def correlated(n_leaves: int) -> np.ndarray:
    """Eight traits like a bird's measurements: size, two axes of shape, and noise of their own."""
    rng = np.random.default_rng(0)
    loadings = np.vstack([np.ones(8), rng.normal(scale=0.4, size=(2, 8))])
    return rng.normal(size=(n_leaves, 3)) @ loadings + rng.normal(scale=0.15, size=(n_leaves, 8))


def _beside_rivals(name: str, values: np.ndarray, least_lead: float) -> Iterator[Measurement]:
    scaled = values / values.std(axis=0)
    ours = seconds(partial(pf.fit_local, values))
    ward = seconds(partial(fastcluster.linkage_vector, scaled, "ward"), 1)
    genie = seconds(lambda: genieclust.Genie().fit(scaled), 2)
    yield Measurement(f"`fit_local`, {name}", ours, "s")
    yield Measurement(f"fastcluster Ward, {name}", ward / ours, "x ours", at_least=least_lead)
    yield Measurement(f"genieclust Genie, {name}", genie / ours, "x ours")


def _fusion_share(values: np.ndarray) -> float:
    observations = check_observations(values, None)
    points = Points.of(observations, Metric.of(observations, LOCAL_DEFAULTS))
    search = partial(neighbor_graph, points.coordinates, points.n_leaves, 5, None)
    order, edges = search()
    fusion = partial(fuse, points.coordinates[order], points.sizes[order], edges, 0.5)
    return seconds(fusion) / seconds(search, 2)


def _star_seconds(n_leaves: int) -> float:
    """One hub is joined to every leaf, so a plain fusion would look at all of them each time."""
    edges = np.column_stack([np.zeros(n_leaves - 1, np.intp), np.arange(1, n_leaves)])
    return seconds(partial(fuse, correlated(n_leaves), np.ones(n_leaves), edges, 0.5), 1)


def _a_million() -> tuple[float, int]:
    taken = seconds(partial(pf.fit_local, correlated(10**6)), 1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return taken, peak * (1 if sys.platform == "darwin" else 1024)
