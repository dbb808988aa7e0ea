"""The time to build a whole tree, beside other libraries; also draws docs/img/rivals.png."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import fastcluster
import genieclust
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.cluster import hierarchy
from sklearn.cluster import ward_tree

import phylofuse as pf
from benchmarks.timing import Measurement, seconds
from phylofuse.tree.colors import PALETTE

PICTURE = Path(__file__).parents[1] / "docs/img/rivals.png"
SIZES = [100, 300, 1_000, 3_000, 10_000, 30_000, 100_000, 300_000, 1_000_000]
COMMON_SIZE = 10_000
TRAITS = {1: "one trait", 10: "ten traits"}
LAST_AFTER_SECONDS = 1.5  # a quadratic method needs ten times this at the next size


def _genie(values: np.ndarray) -> object:
    if values.shape[1] == 1:  # genieclust refuses a single column
        values = np.hstack([values, np.zeros_like(values)])
    return genieclust.Genie().fit(values)


METHODS: dict[str, Callable[[np.ndarray], object]] = {
    "phylofuse": pf.fit,
    "genieclust Genie": _genie,
    "fastcluster Ward": partial(fastcluster.linkage_vector, method="ward"),
    "fastcluster single": partial(fastcluster.linkage_vector, method="single"),
    "SciPy Ward": partial(hierarchy.linkage, method="ward"),
    "scikit-learn Ward": ward_tree,
}
_NEED_ALL_DISTANCES = ("SciPy Ward", "scikit-learn Ward")  # 7 GB at the next size


def measure() -> Iterator[Measurement]:
    times = {title: _times(n_traits) for n_traits, title in TRAITS.items()}
    _draw(times)
    for title, table in times.items():
        for method in table.columns[1:]:
            ratios = (table[method] / table["phylofuse"]).dropna()
            for size in sorted({COMMON_SIZE, ratios.index[-1]}):
                yield Measurement(f"{method}, {title}, {size:,} leaves", ratios[size], "x `fit`")


def _times(n_traits: int) -> pd.DataFrame:
    values = np.random.default_rng(0).normal(size=(SIZES[-1], n_traits))
    table = pd.DataFrame(np.nan, SIZES, list(METHODS))
    for name, method in METHODS.items():
        for size in SIZES:
            work = partial(method, values[:size])
            first = seconds(work, 1)
            is_slow = first > LAST_AFTER_SECONDS
            table.loc[size, name] = first if is_slow else min(first, seconds(work, 2))
            if size >= COMMON_SIZE and (is_slow or name in _NEED_ALL_DISTANCES):
                break
    return table


def _draw(times: dict[str, pd.DataFrame]) -> None:
    figure = Figure(figsize=(8.5, 3.4), layout="constrained")
    axes = figure.subplots(1, len(times), sharey=True)
    for ax, (title, table) in zip(axes, times.items(), strict=True):
        for name, color, marker in zip(table, PALETTE, "osDv^x", strict=False):
            ax.loglog(table[name], color=color, marker=marker, markersize=3.5, label=name)
        ax.set(title=title.capitalize(), xlabel="Leaves")
        ax.spines[["top", "right"]].set_visible(False)
        ax.grid(color="#eeeeee")
    axes[0].set_ylabel("Seconds")
    axes[-1].legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    pf.plot.save(figure, PICTURE, dpi=120)
