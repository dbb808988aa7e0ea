"""Gower's (1971) distance: the mean difference, from 0 to 1, in the traits that two leaves have."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phylofuse._support.progress import progress_bar
from phylofuse.solver.geometry._gower import Columns
from phylofuse.solver.observations import Observations
from phylofuse.traits.kinds import CATEGORY, Kinds

Floats = NDArray[np.float64]
MOST_LEAVES = 15_000
"""Linking so many takes 2.7 GB."""
_ROWS_PER_ROUND = 256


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
        count, columns = len(values), self._columns(values)
        distances, done = np.empty(count * (count - 1) // 2), 0
        with progress_bar("Gower's distances", len(distances)) as bar:
            for start in range(0, count, _ROWS_PER_ROUND):
                stop = min(start + _ROWS_PER_ROUND, count)
                done += (written := columns.fill(distances[done:], start, stop, 0))
                bar.update(written)
        return distances

    def between(self, rows: Floats, others: Floats) -> Floats:
        """Return the distance of each of the `rows` to each of the `others`."""
        distances = np.empty((len(rows), len(others)))
        self._columns(np.vstack([rows, others])).fill(distances.ravel(), 0, len(rows), len(rows))
        return distances

    def _columns(self, values: Floats) -> Columns:
        """Scale the values. A category with one level in each row becomes one column of codes."""
        scaled = (values - np.nan_to_num(np.fmin.reduce(values))) / self.ranges
        weights, shares = self.weights.copy(), self.shares.copy()
        for at in self.categories:
            levels = values[:, at]
            if not ((levels > 0) & (levels < 1)).any():
                # A row without any level has one that the others lack.
                scaled[:, at.start] = levels @ np.arange(1, levels.shape[1] + 1)
                weights[at], whole = 0, shares[at].sum()
                weights[at.start] = shares[at.start] = whole
        used = weights > 0
        by_column = np.ascontiguousarray(scaled.T[used])
        has = 1.0 * ~np.isnan(by_column)
        return Columns(np.nan_to_num(by_column), has, weights[used], shares[used])


def measured(observations: Observations) -> Floats:
    """Return the leaves' means, with NaN where Gower's distance is to skip one."""
    skipped = observations.skipped
    return observations.means if skipped is None else np.where(skipped, np.nan, observations.means)
