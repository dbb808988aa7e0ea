"""The paper's three timing experiments, on one thread."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import NDArray

import phylofuse as pf
from benchmarks.paper.figures import BLUE, GREEN, ORANGE, RED, Result
from benchmarks.timing import seconds

REPLICATES = 20
N_FOLDS = 5
N_LAMBDAS = 100
N_RUNS = 3

Contenders = dict[str, Callable[[], object]]


def run(quick: bool) -> Result:
    panels = {
        "One tree": (_one_tree, _sizes(2, 4 if quick else 7)),
        f"Split checks, {REPLICATES} replicates": (_split_checks, _sizes(1, 2 if quick else 3.5)),
        f"Cross-validation, {REPLICATES} replicates": (_validation, _sizes(1, 2 if quick else 5)),
    }
    rows = [
        (title, *row) for title, (make, sizes) in panels.items() for row in _time_all(make, sizes)
    ]
    table = pd.DataFrame(rows, columns=["panel", "method", "K", "least", "median", "most"])
    figure = Figure(figsize=(9, 3.3))
    for ax, title in zip(figure.subplots(1, 3), panels, strict=True):
        methods = table[table["panel"] == title].groupby("method", sort=False)
        for (name, times), color in zip(methods, (BLUE, ORANGE, GREEN, RED), strict=False):
            ax.fill_between(
                "K", "least", "most", data=times, color=color, alpha=0.18, lw=0, label=""
            )
            ax.loglog("K", "median", "o-", data=times, color=color, label=name, lw=1.3)
        ax.set(title=title, xlabel="leaves K")
        ax.grid()
        ax.legend(loc="upper left")
    figure.axes[0].set_ylabel("seconds")
    return table.set_index(["panel", "method", "K"]), figure


def _sizes(first_power: float, last_power: float) -> list[int]:
    return [round(10**power) for power in np.arange(first_power, last_power + 0.1, 0.5)]


def _time_all(
    make: Callable[[int], Contenders], sizes: list[int]
) -> Iterator[tuple[str, int, float, float, float]]:
    for work in make(sizes[0]).values():
        work()  # the first call imports
    for n_leaves in sizes:
        for name, work in make(n_leaves).items():
            times = [seconds(work, repeats=1) for _ in range(N_RUNS)]
            yield name, n_leaves, min(times), float(np.median(times)), max(times)


def _one_tree(n_leaves: int) -> Contenders:
    values = np.random.default_rng(0).normal(size=n_leaves)
    return {
        "fit": partial(pf.fit, values, n_jobs=1),
        "Ward": partial(pf.fit_baseline, values),
        "numpy.argsort": partial(np.argsort, values),
    }


def _split_checks(n_leaves: int) -> Contenders:
    values, groups = _replicated(n_leaves)
    return {
        "fit": partial(pf.fit, values, groups, n_jobs=1),
        "Cas-ANOVA, checked": partial(pf.fit_path, values, groups),
        "Cas-ANOVA, not checked": partial(pf.fit_path, values, groups, splits=False),
    }


def _validation(n_leaves: int) -> Contenders:
    values, groups = _replicated(n_leaves)
    embedded = partial(
        pf.cross_validate, values, groups, n_folds=N_FOLDS, n_lambdas=N_LAMBDAS, n_jobs=1
    )
    grid = embedded().curve["log_lam"].to_numpy()
    return {"embedded": embedded, "naive": partial(_naive_errors, values, groups, grid)}


def _replicated(n_leaves: int) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
    groups = np.repeat(np.arange(n_leaves), REPLICATES)
    return np.random.default_rng(0).normal(size=len(groups)), groups


def _naive_errors(
    values: NDArray[np.float64], groups: NDArray[np.intp], log_lams: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Predict every held-out observation at every lambda."""
    errors = np.zeros(len(log_lams))
    for fold in range(N_FOLDS):
        held = np.arange(len(values)) % N_FOLDS == fold
        tree = pf.fit(values[~held], groups[~held], n_jobs=1)
        held_values, held_groups = values[held], groups[held]
        for point, log_lam in enumerate(log_lams):
            misses = held_values - tree.coefficients(log_lam=log_lam)[held_groups]
            errors[point] += misses @ misses
    return errors / len(values)
