"""The metrics, by which leaves become points whose Euclidean distances the methods use."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phylofuse.errors import PhylofuseError, option, unknown_name
from phylofuse.solver.geometry.gower import Gower
from phylofuse.solver.observations import Observations, standard_deviation, with_ties
from phylofuse.solver.options import GOWER, METRICS, TreeOptions
from phylofuse.traits.kinds import NUMBER, Kinds
from phylofuse.tree.fusion_tree import FusionTree
from phylofuse.tree.sorting import row_order

NOISE_VARIANCE = 0.1  # added to each eigenvalue, so that an axis of mere error is not magnified
CATEGORY_DEVIATION = 0.5  # of a whole category or block, where a number has 1
_WITHIN_RIDGE = 0.02
_LEAST_SIGNAL = 0.01
_ALWAYS_ALL_AXES = 100


@dataclass(frozen=True)
class Metric:
    """A point is a leaf's means, divided by `scales` and then multiplied by `matrix`, if any."""

    scales: NDArray[np.float64]
    matrix: NDArray[np.float64] | None

    @classmethod
    def of(cls, observations: Observations, options: TreeOptions) -> "Metric":
        metric = options.metric
        if isinstance(metric, Metric):
            return metric
        if metric is not None and (not isinstance(metric, str) or metric not in (*METRICS, GOWER)):
            raise unknown_name("metric", metric, (*METRICS, GOWER))
        if metric == GOWER:
            return cls(Gower.of_leaves(observations).euclidean_scales, None)
        if observations.kinds:
            return cls._of_kinds(observations, observations.kinds, options)
        scales = observations.scales(options.standardize)
        if metric != "decorrelated":
            return cls(scales, None)
        if options.standardize in (False, "within"):
            raise PhylofuseError(
                f"The decorrelated metric does its own scaling. Leave out {option('standardize')}, "
                f"or give {option('metric', 'standard')}."
            )
        variances, axes = principal_axes(_standardised_rows(observations, scales))
        return cls(scales, axes / np.sqrt(variances + NOISE_VARIANCE))

    @classmethod
    def _of_kinds(cls, observations: Observations, kinds: Kinds, options: TreeOptions) -> "Metric":
        """Give the numbers their metric, and scale each other trait as a whole.

        Scaling each indicator by itself would let rare levels decide the tree.
        """
        is_number = kinds.columns_of(NUMBER) | (not kinds.is_mixed)
        roots = np.sqrt([trait.weight for trait in kinds.of_columns])
        scales, numbers = np.ones(len(roots)), np.flatnonzero(is_number)
        for _, at in kinds:
            if not is_number[at.start]:
                scales[at] = _total_deviation(observations.means[:, at]) / CATEGORY_DEVIATION
        own = cls.of(observations.columns(numbers.tolist()), options) if len(numbers) else None
        scales[numbers] = own.scales if own else 1
        if own is None or own.matrix is None:
            return cls(scales / roots, None)
        # Decorrelating would undo the weights, so they follow it, on axes that are the traits'.
        axes = own.matrix / np.linalg.norm(own.matrix, axis=0)
        matrix = np.eye(len(roots))
        matrix[np.ix_(numbers, numbers)] = own.matrix @ axes.T
        return cls(scales, matrix * roots)

    @classmethod
    def learned(cls, observations: Observations, taxon: NDArray[np.intp]) -> "Metric":
        """Stretch the directions in which taxa differ; `taxon` is -1 for a leaf that is not seen.

        The covariance within taxa becomes round. Each principal axis of the result, of variance t,
        is then weighted by the root of 1 - 1/t, the share of its variance that is between taxa.
        """
        scales = observations.scales(True)
        points = observations.means / scales
        in_order = row_order(points)  # so that no sum depends on the order of the rows
        points, taxon = points[in_order] - points[in_order].mean(axis=0), taxon[in_order]
        seen, codes = points[taxon >= 0], taxon[taxon >= 0]
        sizes, sums = np.bincount(codes), np.zeros((codes.max() + 1, len(scales)))
        np.add.at(sums, codes, seen)
        residuals = seen - sums[codes] / sizes[codes, None]
        within = residuals.T @ residuals / (len(seen) - np.count_nonzero(sizes))
        variances, axes = np.linalg.eigh(within)
        whitening = axes / np.sqrt(variances + _WITHIN_RIDGE * (variances.mean() or 1.0))
        totals, axes = principal_axes(points @ whitening)
        signal = np.maximum(1 - 1 / np.maximum(totals, 1), _LEAST_SIGNAL)
        return cls(scales, whitening @ axes * np.sqrt(signal))

    def __call__(self, means: NDArray[np.float64]) -> NDArray[np.float64]:
        scaled = means / self.scales
        return scaled if self.matrix is None else scaled @ self.matrix


def _total_deviation(columns: NDArray[np.float64]) -> float:
    ascending = np.sort(columns.T)
    return math.hypot(*(standard_deviation(c) for c in ascending if c[0] < c[-1])) or 1.0


def within_scales(observations: Observations) -> NDArray[np.float64]:
    """Return what `standardize="within"` divides by; it leaves categories and blocks alone."""
    kinds = observations.kinds
    if not (kinds and kinds.is_mixed):
        return observations.scales("within")
    scales, numbers = np.ones(len(kinds.of_columns)), np.flatnonzero(kinds.columns_of(NUMBER))
    scales[numbers] = observations.columns(numbers.tolist()).scales("within") if len(numbers) else 1
    return scales


def coordinates(observations: Observations, options: TreeOptions) -> NDArray[np.float64]:
    """Return a point for each leaf, in the metric that the options name."""
    return Metric.of(observations, options)(observations.means)


def principal_axes(centred: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the variances, largest first, and the axes as columns.

    With many more columns than rows, the axes along which nothing varies are left out.
    """
    is_wide = centred.shape[1] > max(len(centred), _ALWAYS_ALL_AXES)
    squares, axes = np.linalg.eigh(centred @ centred.T if is_wide else centred.T @ centred)
    squares, axes = np.maximum(squares[::-1], 0), axes[:, ::-1]
    if is_wide:  # the smaller matrix has the same eigenvalues
        kept = max(np.count_nonzero(squares > 1e-12 * squares[0]), 1)
        squares = squares[:kept]
        axes = centred.T @ axes[:, :kept] / np.sqrt(np.where(squares > 0, squares, 1))
    return squares / max(len(centred) - 1, 1), axes * np.where(axes.sum(axis=0) < 0, -1, 1)


def _standardised_rows(
    observations: Observations, scales: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Return the observations in an order of their own; a gap takes its leaf's mean."""
    values = observations.means
    if rows := observations.rows:
        values = np.where(np.isnan(rows.values), values[rows.leaf], rows.values)
    rows = (values[row_order(values)] / 2 - values.min(axis=0) / 2) / scales * 2
    if observations.rows or not observations.has_replicates:
        return rows - rows.mean(axis=0)
    # Summaries do not say how traits go together within a leaf, so they are taken not to.
    counts = observations.counts[row_order(values)]
    between = (rows - np.average(rows, axis=0, weights=counts)) * np.sqrt(counts)
    within = np.diag(np.sqrt(np.sort(observations.squares, axis=0).sum(axis=0)))
    stacked = np.vstack([between, within])
    return stacked * np.sqrt((len(stacked) - 1) / (counts.sum(axis=0) - 1))


@dataclass(frozen=True)
class Points:
    """The distinct leaves, sorted so that ties are broken alike in any order of the rows."""

    observations: Observations
    coordinates: NDArray[np.float64]
    """(M, q) about 1 in size at most, so that their squares are safe."""
    log_unit: float
    """The logarithm of the distance, in the metric, that a difference of 1 stands for."""
    of_leaf: NDArray[np.intp]

    @classmethod
    def of(cls, observations: Observations, metric: Metric) -> "Points":
        coordinates, log_unit = _unit_coordinates(observations.means, metric.scales)
        in_order = row_order(coordinates)
        coordinates = coordinates[in_order]
        is_new = np.append(True, (coordinates[1:] != coordinates[:-1]).any(axis=1))
        of_leaf = np.empty_like(in_order)
        of_leaf[in_order] = np.cumsum(is_new) - 1
        coordinates = coordinates[is_new]
        if metric.matrix is not None:
            coordinates = coordinates @ metric.matrix
        return cls(observations, np.ascontiguousarray(coordinates), log_unit, of_leaf)

    @property
    def n_leaves(self) -> NDArray[np.intp]:
        """(M,) the equal leaves at each point."""
        return np.bincount(self.of_leaf)

    @property
    def sizes(self) -> NDArray[np.float64]:
        """(M,) the observations at each point."""
        return np.bincount(self.of_leaf, self.observations.sizes).astype(float)

    def tree(
        self, order: NDArray[np.intp], log_heights: NDArray[np.float64], height_name: str
    ) -> FusionTree:
        """Turn a tree of the points, with heights in their unit, into the tree of the leaves."""
        position_of_leaf = np.argsort(order)[self.of_leaf]
        leaves = np.argsort(position_of_leaf, kind="stable")
        firsts = np.searchsorted(position_of_leaf[leaves], np.arange(len(order)))
        gaps = with_ties(log_heights + self.log_unit, firsts, len(leaves))
        return self.observations.tree(leaves, gaps, height_name=height_name)


def _unit_coordinates(
    means: NDArray[np.float64], scales: NDArray[np.float64]
) -> tuple[NDArray[np.float64], float]:
    """Return means / scales, shifted and shrunk so that squares are safe, and the log unit."""
    half_rises = means / 2 - means.min(axis=0) / 2
    scale_fractions, scale_exponents = np.frexp(scales)
    exponents = np.frexp(half_rises.max(axis=0))[1] - scale_exponents
    widest = int(max(exponents[half_rises.any(axis=0)], default=0))
    coordinates = np.ldexp(half_rises, -scale_exponents - widest) / scale_fractions
    return coordinates, (widest + 1) * math.log(2)
