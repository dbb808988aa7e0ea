"""How often a run's conclusions are wrong when categories are among the traits."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from sklearn.metrics import adjusted_rand_score

import phylofuse as pf
from benchmarks.timing import Measurement
from tests import related

RUNS = 40
_METRICS = {"coordinates": {"method": "local"}, "Gower": {"method": "average", "metric": "gower"}}


def measure() -> Iterator[Measurement]:
    for name, options in _METRICS.items():
        for noise, gradient in {"independent traits": 0, "one gradient": 1.5}.items():
            share = 100 * _mean(partial(_finds_groups, options, gradient))
            yield Measurement(f"Groups in noise, {name}: {noise}", share, "%", at_most=10)
        ari = _mean(partial(_planted_ari, options))
        yield Measurement(f"Three planted groups, {name}", ari, "ARI", at_least=0.8)
        alarms, found = (100 * _mean(partial(_follows_diet, options, e)) for e in (0, 1.5))
        yield Measurement(f"False alarms on a phylogeny, {name}", alarms, "%", at_most=10)
        yield Measurement("An effect of 1.5 SD is found", found, "%", at_least=80)


def _mean(outcome: Callable[[int], float]) -> float:
    def quietly(seed: int) -> float:
        with warnings.catch_warnings(action="ignore"):
            return outcome(seed)

    return float(np.mean(Parallel(-1)(delayed(quietly)(seed) for seed in range(RUNS))))


def _cut(frame: pd.DataFrame, options: dict[str, str]) -> pf.Analysis:
    return pf.analyze(frame, related.MIXED_TRAITS, cut="auto", permutations=0, n_jobs=1, **options)


def _finds_groups(options: dict[str, str], gradient: float, seed: int) -> float:
    return _cut(related.mixed_cloud(seed, gradient), options).clusters.nunique() > 1


def _planted_ari(options: dict[str, str], seed: int) -> float:
    frame = related.mixed_cloud(seed, apart=5)
    return adjusted_rand_score(frame["group"], _cut(frame, options).clusters)


def _follows_diet(options: dict[str, str], effect: float, seed: int) -> float:
    tree = related.balanced_phylogeny()
    frame = related.evolved_categories(tree, seed, effect)
    more = {"against": "diet", "reference": tree, "permutations": 39, "n_jobs": 1}
    return related.claims(pf.analyze(frame, related.MIXED_TRAITS, **options, **more), "diet")
