"""Timing against a yardstick measured in the same run, so that results travel between machines."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Measurement:
    """One figure and the bound that it should keep."""

    name: str
    value: float
    unit: str
    at_most: float | None = None
    at_least: float | None = None

    @property
    def holds(self) -> bool:
        below = self.at_most is None or self.value <= self.at_most
        return below and (self.at_least is None or self.value >= self.at_least)

    def __str__(self) -> str:
        bound = "" if self.at_most is None else f"≤ {self.at_most:g}"
        bound += "" if self.at_least is None else f"≥ {self.at_least:g}"
        verdict = "" if self.holds else " **missed**"
        figure = f"{self.value:,.0f}" if self.value >= 100 else f"{self.value:.3g}"
        return f"| {self.name} | {figure} {self.unit} | {bound}{verdict} |"


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """Return the shortest wall time of several runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def ratio(work: Callable[[], object], yardstick: Callable[[], object], repeats: int = 5) -> float:
    """Return best time over best time, alternating so that both meet the same load."""
    pairs = [(seconds(work, 1), seconds(yardstick, 1)) for _ in range(repeats)]
    return min(first for first, _ in pairs) / min(second for _, second in pairs)


def argsort_units(work: Callable[[], object], values: np.ndarray, repeats: int = 5) -> float:
    """Return the time of `work` in units of ``numpy.argsort(values)``."""
    return ratio(work, lambda: np.argsort(values), repeats)
