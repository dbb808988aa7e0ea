"""Gower's (1971) distance: the mean difference, from 0 to 1, in the traits that two leaves have."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phylofuse._support.progress import progress_bar
from phylofuse.solver.observations import Observations
from phylofuse.traits.kinds import CATEGORY, Kinds

Floats = NDArray[np.float64]
MOST_LEAVES = 15_000
"""Linking so many takes 2.7 GB."""
_PAIRS_AT_ONCE = 20_000  # which stay in the cache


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
        count, columns = len(values), _Columns(self, values)
        distances, start = np.empty(count * (count - 1) // 2), 0
        with progress_bar("Gower's distances", len(distances)) as bar:
            for rows in _blocks(count - 1, count):
                block, before = columns.between(rows, slice(rows.start + 1, None)), start
                for place, row in enumerate(block):
                    distances[start : (start := start + len(row) - place)] = row[place:]
                bar.update(start - before)
        return distances

    def between(self, rows: Floats, others: Floats) -> Floats:
        """Return the distance of each of the `rows` to each of the `others`."""
        columns, rest = _Columns(self, np.vstack([rows, others])), slice(len(rows), None)
        distances = np.empty((len(rows), len(others)))
        for some in _blocks(len(rows), len(others)):
            distances[some] = columns.between(some, rest)
        return distances


def measured(observations: Observations) -> Floats:
    """Return the leaves' means, with NaN where Gower's distance is to skip one."""
    skipped = observations.skipped
    return observations.means if skipped is None else np.where(skipped, np.nan, observations.means)


def _blocks(n_rows: int, width: int) -> Iterator[slice]:
    step = _PAIRS_AT_ONCE // max(width, 1) + 1
    return (slice(start, min(start + step, n_rows)) for start in range(0, n_rows, step))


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
        self._has = [1.0 * ~np.isnan(each) if np.isnan(each).any() else None for each in by_column]
        self._is_wide = np.fmax.reduce(by_column, axis=1) > 1  # codes, or a new value out of range
        self._values = np.nan_to_num(by_column)

    def between(self, rows: slice, others: slice) -> Floats:
        """Column by column, since a matrix product rounds by a value's place, and breaks ties."""
        total = np.zeros((rows.stop - rows.start, self._values[:, others].shape[1]))
        step, divisors = np.empty_like(total), 0.0
        columns = self._values, self._has, self._is_wide, self._weights, self._shares
        for values, has, is_wide, weight, share in zip(*columns, strict=True):
            np.abs(np.subtract(values[rows, None], values[others], out=step), out=step)
            if is_wide:
                np.minimum(step, 1, out=step)
            both = 1.0 if has is None else np.outer(has[rows], has[others])
            step *= weight * both
            total += step
            divisors = divisors + share * both
        with np.errstate(invalid="ignore"):
            return np.divide(total, divisors, out=total)
