"""Finding groups without a taxonomy: the automatic cut, `min_size`, and stable clusters.

The time on AVONET is measured if PHYLOFUSE_REAL_DATA names the folder with avonet/.
"""

import os
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import genieclust
import numpy as np
import pandas as pd
from sklearn import datasets
from sklearn.metrics import adjusted_rand_score

import phylofuse as pf
from benchmarks.held_out import BIRD_TRAITS
from benchmarks.timing import Measurement, ratio
from phylofuse.comparison.auto_cut import Groups, find_groups
from phylofuse.solver.geometry.metric import coordinates
from phylofuse.solver.methods import method_named
from phylofuse.solver.min_size import cut_with_min_size
from phylofuse.solver.observations import Observations, check_observations
from phylofuse.solver.options import TreeOptions

RUNS = 40
Labelled = tuple[np.ndarray, np.ndarray]
FUSED, WARD, SINGLE = (TreeOptions(method=name) for name in ("fused", "ward", "single"))
LOCAL = TreeOptions(method="local", metric="standard")
METHODS = {"fused ANOVA": FUSED, "local fusion": LOCAL, "Ward": WARD}
NOISE: dict[str, Callable[[np.random.Generator, int, int], np.ndarray]] = {
    "normal noise": lambda rng, n, p: rng.normal(size=(n, p)) @ rng.normal(size=(p, p)),
    "skewed noise": lambda rng, n, p: rng.lognormal(rng.normal(0, 0.6, (n, 1)), 0.8, (n, p)),
    "heavy-tailed noise": lambda rng, n, p: rng.standard_t(3, (n, p)),
    "uniform noise": lambda rng, n, p: rng.uniform(size=(n, p)),
    "a gradient": lambda rng, n, p: rng.normal(rng.uniform(0, 9, (n, 1)) * rng.normal(size=p), 0.5),
    "a bent gradient": lambda rng, n, p: rng.normal(
        np.vander(rng.uniform(-1, 1, n), 3) @ rng.normal(size=(3, p)), 0.1
    ),
    "counts": lambda rng, n, p: rng.poisson(rng.uniform(1, 12, p), (n, p)).astype(float),
}


def measure() -> Iterator[Measurement]:
    with warnings.catch_warnings(action="ignore", category=pf.PhylofuseWarning):
        for part in (_planted_groups, _noise, _rivals, _time, _stability):
            yield from part()


def _tree(observations: Observations, options: TreeOptions) -> pf.FusionTree:
    return method_named(options.method).tree(observations, options, 1)


def _groups(values: np.ndarray, options: TreeOptions) -> Groups:
    leaves = check_observations(values, None)
    return find_groups(_tree(leaves, options), leaves, options, n_jobs=1)


def _planted(rng: np.random.Generator) -> Labelled:
    """The two nearest centres are 6 standard deviations apart. A group has 10 to 100 leaves."""
    centres = rng.normal(size=(rng.integers(2, 9), rng.integers(2, 11)))
    apart = np.linalg.norm(centres[:, None] - centres, axis=2)
    truth = np.repeat(np.arange(len(centres)), rng.integers(10, 101, len(centres)))
    return rng.normal(centres[truth] * 6 / apart[apart > 0].min()), truth


def _planted_groups() -> Iterator[Measurement]:
    tables = [_planted(np.random.default_rng([1, run])) for run in range(RUNS)]
    penguins = pf.load_example("penguins")
    sizes = penguins.traits.filter(regex="bill|flipper|mass").dropna()
    species = penguins.lineage["species"][sizes.index]
    for name, options in METHODS.items():
        aris = [adjusted_rand_score(y, _groups(x, options).division.clusters) for x, y in tables]
        least = None if options is FUSED else 0.85  # a consensus of traits has no metric
        yield Measurement(f"Planted groups, {name}", float(np.mean(aris)), "ARI", at_least=least)
        found = _groups(sizes.to_numpy(), options).division
        yield Measurement(f"Penguins, {name}", found.n_clusters, "groups", at_least=2, at_most=3)
        ari = adjusted_rand_score(species, found.clusters)
        yield Measurement(f"Penguins and their species, {name}", ari, "ARI", at_least=0.6)


def _noise() -> Iterator[Measurement]:
    methods = [FUSED, LOCAL, WARD, TreeOptions(method="local"), TreeOptions(method="average")]
    for name, draw in NOISE.items():
        claims = []
        for run in range(RUNS):
            rng = np.random.default_rng([2, run])
            values = draw(rng, rng.choice([30, 100, 300]), rng.choice([1, 2, 3, 5, 10]))
            claims.append(_groups(values, methods[run % len(methods)]).are_separate)
        share = 100 * sum(claims) / RUNS
        most = 20 if name == "a bent gradient" else 10  # its simulation is thicker than it is
        yield Measurement(f"Groups claimed in {name}", share, "% of runs", most, goal=10)


def _labelled_tables() -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """Yield scikit-learn's tables, and then shapes with 5% of outliers, whose label is -1."""
    for name in ("iris", "wine", "breast_cancer", "digits"):
        yield "scikit-learn's tables", *getattr(datasets, f"load_{name}")(return_X_y=True)
    for seed in range(3):
        rng, blobs = np.random.default_rng([3, seed]), datasets.make_blobs
        slanted, of_slanted = blobs(600, centers=4, random_state=seed)
        for kind, (values, truth) in (
            ("moons", datasets.make_moons(600, noise=0.07, random_state=seed)),
            ("rings", datasets.make_circles(600, noise=0.05, factor=0.5, random_state=seed)),
            ("blobs", (slanted @ rng.normal(size=(2, 2)), of_slanted)),
            ("blobs", blobs(600, cluster_std=[0.5, 1, 2.5], random_state=seed)),
            ("blobs", blobs([400, 100, 60, 40], 3, random_state=seed)),
            ("blobs", blobs(900, 8, centers=12, cluster_std=2.5, random_state=seed)),
        ):
            reach, shape = np.ptp(values, axis=0) / 4, (len(truth) // 20, values.shape[1])
            outliers = rng.uniform(values.min(axis=0) - reach, values.max(axis=0) + reach, shape)
            yield kind, np.vstack([values, outliers]), np.append(truth, [-1] * len(outliers))


def _rivals() -> Iterator[Measurement]:
    rows = []
    for kind, values, truth in _labelled_tables():
        count, leaves = int(truth.max()) + 1, check_observations(values, None)
        points, size = coordinates(leaves, LOCAL), len(truth) // (5 * count)
        cuts = {
            "local fusion": cut_with_min_size(_tree(leaves, LOCAL), points, count, size).clusters,
            "single linkage": cut_with_min_size(
                _tree(leaves, SINGLE), points, count, size
            ).clusters,
            "genieclust": genieclust.Genie(n_clusters=count).fit_predict(points),
            "Ward": _tree(leaves, WARD).cut(count),
        }
        known = truth >= 0
        aris = {name: adjusted_rand_score(truth[known], cut[known]) for name, cut in cuts.items()}
        rows.append({"kind": kind} | aris)
    table = pd.DataFrame(rows).set_index("kind")
    for kind, means in [*table.groupby("kind", sort=False), ("all", table)]:
        for name, ari in means.mean().items():
            yield Measurement(f"The true number of groups in {kind}, {name}", ari, "ARI")
    for rival, least in (("genieclust", -0.1), ("Ward", 0)):
        lead = (table["local fusion"] - table[rival]).mean()
        yield Measurement(f"Local fusion's lead over {rival}", lead, "ARI", at_least=least, goal=0)


def _time() -> Iterator[Measurement]:
    if not (folder := os.environ.get("PHYLOFUSE_REAL_DATA")):
        return
    birds = pf.read_traits(Path(folder, "avonet/AVONET1.csv")).traits[list(BIRD_TRAITS)]
    values = np.log(birds.dropna().to_numpy())
    leaves = check_observations(values, None)
    for name, options in (("fused ANOVA", FUSED), ("local fusion", TreeOptions(method="local"))):
        cut = partial(find_groups, _tree(leaves, options), leaves, options)
        cost = ratio(cut, partial(pf.fit_local, values), 2)
        yield Measurement(f"The automatic cut of AVONET, {name}", cost, "x fit_local", at_most=40)


def _n_stable(options: TreeOptions, replicates: int, apart: float, run: int) -> int:
    """Cut two groups, `apart` in each trait, into two clusters."""
    rng, n_leaves = np.random.default_rng([4, run]), 100 if replicates == 1 else 12
    leaf = np.arange(n_leaves * replicates) % n_leaves
    values = rng.normal(apart * (leaf % 2)[:, None], size=(len(leaf), 1 + 2 * (run % 2)))
    frame = pd.DataFrame(values).add_prefix("trait ")
    table = pf.TraitTable.from_frame(
        frame.assign(plot=[f"p{each}" for each in leaf]), traits=[*frame]
    )
    tree: dict[str, Any] = {"method": options.method, "metric": options.metric}
    found = pf.analyze(table, [*frame], by="plot", cut=2, support=20, seed=run, n_jobs=1, **tree)
    return int(found.tables["cluster_stability"]["is_stable"].sum())


def _stability() -> Iterator[Measurement]:
    for name, options in METHODS.items():
        for replicates in (1, 3):
            title = f"{name}, {replicates} per leaf"
            noise = np.mean([_n_stable(options, replicates, 0, run) > 0 for run in range(RUNS)])
            yield Measurement(f"Noise is stable, {title}", 100 * noise, "% of runs", at_most=10)
            real = np.mean([_n_stable(options, replicates, 8, run) == 2 for run in range(10)])
            yield Measurement(f"Groups are stable, {title}", 100 * real, "% of runs", at_least=90)
