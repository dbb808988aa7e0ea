"""Gower's (1971) distance: the mean difference, from 0 to 1, in the traits that two leaves have."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phylofuse._support.progress import progress_bar
from phylofuse.solver.observations import Observations
from phylofuse.traits.kinds import CATEGORY, Kinds

Floats = NDArray[np.float64]
MOST_LEAVES = 15_000
"""Linking so many takes 2.7 GB."""


@dataclass(frozen=True)
class Gower:
    """A number's difference is divided by its range. A block's columns share its weight."""

    ranges: Floats
    weights: Floats
    """(p,) of each column's difference. Two levels differ in two indicators, so each has half."""
    shares: Floats
    """(p,) what each column that both leaves have adds to the divisor."""
    categories: tuple[slice, ...]

    @classmethod
    def of(cls, values: Floats, kinds: Kinds | None) -> "Gower":
        """`values` has NaN for a gap."""
        ranges = np.fmax.reduce(values) - np.fmin.reduce(values)
        ranges = np.where(ranges > 0, ranges, 1.0)
        if kinds is None:
            return cls(ranges, np.ones(len(ranges)), np.ones(len(ranges)), ())
        is_level = kinds.columns_of(CATEGORY)
        whole, widths = np.array([(t.weight, len(t.columns)) for t in kinds.of_columns]).T
        categories = tuple(at for trait, at in kinds if trait.kind == CATEGORY)
        weights = whole / np.where(is_level, 2, widths)
        return cls(np.where(is_level, 1.0, ranges), weights, whole / widths, categories)

    @classmethod
    def of_leaves(cls, observations: Observations) -> "Gower":
        return cls.of(measured(observations), observations.kinds)

    @property
    def euclidean_scales(self) -> Floats:
        """Divided by these, a squared distance is Gower's with each difference squared."""
        return self.ranges / np.sqrt(self.weights / self.shares.sum())

    def condensed(self, values: Floats) -> Floats:
        """Return the distances in SciPy's order; NaN for two rows that share no trait."""
        columns, distances, start = _Columns(self, values), np.empty(_n_pairs(len(values))), 0
        with progress_bar("Gower's distances", len(distances)) as bar:
            for row in range(len(values) - 1):
                found = columns.from_row(row, slice(row + 1, None))
                distances[start : (start := start + len(found))] = found
                bar.update(len(found))
        return distances

    def between(self, rows: Floats, others: Floats) -> Floats:
        """Return the distance of each of the `rows` to each of the `others`."""
        columns, rest = _Columns(self, np.vstack([rows, others])), slice(len(rows), None)
        found = [columns.from_row(row, rest) for row in range(len(rows))]
        return np.reshape(found, (len(rows), len(others)))


def measured(observations: Observations) -> Floats:
    """Return the leaves' means, with NaN where Gower's distance is to skip one."""
    skipped = observations.skipped
    return observations.means if skipped is None else np.where(skipped, np.nan, observations.means)


def _n_pairs(count: int) -> int:
    return count * (count - 1) // 2


class _Columns:
    """The scaled values by column. A category with one level in each row is one column of codes."""

    def __init__(self, gower: Gower, values: Floats) -> None:
        scaled = (values - np.nan_to_num(np.fmin.reduce(values))) / gower.ranges
        weights, shares = gower.weights.copy(), gower.shares.copy()
        for at in gower.categories:
            levels = values[:, at]
            if not ((levels > 0) & (levels < 1)).any():
                # A row without any level has one that the others lack.
                scaled[:, at.start] = levels @ np.arange(1, levels.shape[1] + 1)
                weights[at], whole = 0, shares[at].sum()
                weights[at.start] = shares[at.start] = whole
        by_column = np.ascontiguousarray(scaled.T[weights > 0])
        self._weights, self._shares = weights[weights > 0], shares[weights > 0]
        self._has = 1.0 * ~np.isnan(by_column) if np.isnan(by_column).any() else None
        self._values = np.nan_to_num(by_column)

    def from_row(self, row: int, others: slice) -> Floats:
        differences = self._values[:, others] - self._values[:, row, None]
        np.minimum(np.abs(differences, out=differences), 1, out=differences)
        weights, divisors = self._weights, self._shares.sum()
        if self._has is not None:
            own, theirs = self._has[:, row], self._has[:, others]
            differences *= theirs
            weights, divisors = weights * own, np.einsum("j,ji->i", self._shares * own, theirs)
            divisors[divisors == 0] = np.nan
        # Not a matrix product, whose rounding depends on a value's place, and so would break ties.
        return np.einsum("j,ji->i", weights, differences) / divisors
