"""The one model of a leaf: a count, a mean and a sum of squares for each trait."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from phylofuse._support.text_screen import are_distinct, objects_of
from phylofuse.errors import PhylofuseError, counted, either, listed, option
from phylofuse.solver._means import leaf_means
from phylofuse.solver.options import Standardize
from phylofuse.traits.kinds import Kinds
from phylofuse.tree.fusion_tree import FusionTree
from phylofuse.tree.sorting import sort_with_rows

Floats = NDArray[np.float64]
_REPLICATES_PER_TRAIT = 3  # with fewer, a covariance matrix is mostly noise


class Rows(NamedTuple):
    """The n replicates themselves, which only resampling and covariances need."""

    values: Floats
    """(n, p) with p > 1 a replicate may lack a trait (NaN), but no leaf does."""
    leaf: NDArray[np.intp]

    def where(self, is_kept: NDArray[np.bool_]) -> "Rows":
        return Rows(self.values[is_kept], self.leaf[is_kept])


@dataclass(frozen=True, kw_only=True)
class Observations:
    """K leaves of p traits. No result depends on the order of the rows, even in its last bit."""

    means: Floats
    """(K, p) our own copy."""
    counts: NDArray[np.intp]
    """(K, p) the observations behind each mean."""
    squares: Floats
    """(K, p) the sums of squares about the means, in `units` squared so that none overflows."""
    units: Floats | None = None
    """(p,) the standard deviation of all observations; None if each leaf has only one."""
    rows: Rows | None = None
    names: NDArray[Any] | None = None
    """(K,) in order of first appearance; None for the leaves' numbers."""
    trait_names: tuple[str, ...] = ("trait",)
    kinds: Kinds | None = None
    """None if all are numbers of equal weight."""
    skipped: NDArray[np.bool_] | None = None
    """(K, p) the means that are only estimates, which Gower's distance is to skip."""

    @classmethod
    def of_rows(cls, values: Floats, leaf: NDArray[np.intp] | None, **names: Any) -> "Observations":
        """Summarise the rows; without `leaf`, each is a leaf of its own."""
        if leaf is None:
            ones, zeros = (np.broadcast_to(each, values.shape) for each in (np.intp(1), 0.0))
            return cls(means=values, counts=ones, squares=zeros, **names)
        by_trait = [_summaries(column, leaf) for column in values.T]
        means, counts, squares, units = (np.array(each).T for each in zip(*by_trait, strict=True))
        rows = Rows(values, leaf)
        return cls(means=means, counts=counts, squares=squares, units=units, rows=rows, **names)

    @classmethod
    def of_summaries(
        cls, means: Floats, counts: Floats, deviations: Floats, leaf: NDArray[np.intp], **names: Any
    ) -> "Observations":
        """Pool the (n, p) summaries of each leaf, as if their observations were given."""
        if not (counts > 1).any():
            return cls.of_rows(means, leaf if len(leaf) > leaf.max() + 1 else None, **names)
        by_trait = [
            _pooled(*each, leaf) for each in zip(means.T, counts.T, deviations.T, strict=True)
        ]
        means, sizes, squares, units = (np.array(each).T for each in zip(*by_trait, strict=True))
        return cls(means=means, counts=sizes, squares=squares, units=units, **names)

    def _resummarised(self, means: Floats, leaves: Any, **names: Any) -> "Observations":
        if not self.has_replicates:
            return self.of_rows(means, None, **names)
        counts, deviations = self.counts[leaves], np.nan_to_num(self.deviations[leaves])
        return self.of_summaries(means, 1.0 * counts, deviations, np.arange(len(means)), **names)

    def with_rows(self, values: Floats) -> "Observations":
        """Return the same leaves with other values: of the rows if there are any, else means."""
        leaf = None if self.rows is None else self.rows.leaf
        return self.of_rows(values, leaf, **self._about())

    def _about(self, leaves: NDArray[np.intp] | None = None) -> dict[str, Any]:
        """Return the fields that do not follow from the values, for all leaves or these."""
        about = {name: getattr(self, name) for name in ("names", "trait_names", "kinds", "skipped")}
        if leaves is not None:
            about["names"] = self.labels[leaves]
            about["skipped"] = None if self.skipped is None else self.skipped[leaves]
        return about

    def with_means(self, means: Floats) -> "Observations":
        """Move each leaf, with its replicates as they lie around it."""
        if self.rows is None:
            return self._resummarised(means, slice(None), **self._about())
        return self.with_rows(self.rows.values + (means - self.means)[self.rows.leaf])

    def take(self, leaves: NDArray[np.intp]) -> "Observations":
        """Keep the leaves with these ascending numbers."""
        names = self._about(leaves)
        if self.rows is None:
            return self._resummarised(self.means[leaves], leaves, **names)
        values, leaf = self.rows.where(np.isin(self.rows.leaf, leaves))
        return self.of_rows(values, leaves.searchsorted(leaf), **names)

    @cached_property
    def labels(self) -> NDArray[Any]:
        """Numbers are made on first use, which in a fit is after the solver has freed memory."""
        return np.arange(len(self.means)) if self.names is None else self.names

    @property
    def has_replicates(self) -> bool:
        return self.units is not None

    @cached_property
    def sizes(self) -> NDArray[np.intp]:
        """(K,) the observations of each leaf; where traits differ in that, the most."""
        return self.counts.max(axis=1) if self.has_replicates else self.counts[:, 0]

    @property
    def deviations(self) -> Floats:
        """(K, p) the standard deviation within each leaf; NaN where it has one observation."""
        freedom = np.where(self.counts > 1, self.counts - 1, np.nan)
        with np.errstate(over="ignore"):
            return np.sqrt(self.squares / freedom) * self.scales(True)

    @property
    def standard_errors(self) -> Floats | None:
        """(K, p) of the means; None without replicates."""
        return self.deviations / np.sqrt(self.counts) if self.has_replicates else None

    @property
    def traits(self) -> list["Observations"]:
        """Each trait alone, over the same leaves, without the rows that lack it."""
        count = len(self.trait_names)
        return [self] if count == 1 else [self.columns([at]) for at in range(count)]

    def columns(self, which: list[int]) -> "Observations":
        """Keep some columns, as plain numbers, and the rows that have any of them."""
        at = slice(which[0], which[0] + 1) if len(which) == 1 else which  # a slice copies nothing
        rows = self.rows and Rows(self.rows.values[:, at], self.rows.leaf)
        if rows and (lacks := np.isnan(rows.values).sum(axis=1) == len(which)).any():
            rows = rows.where(~lacks)
        return Observations(
            **{name: getattr(self, name)[:, at] for name in ("means", "counts", "squares")},
            units=None if self.units is None else self.units[at],
            rows=rows,
            names=self.labels,
            trait_names=tuple(self.trait_names[each] for each in which),
        )

    @property
    def is_mixed(self) -> bool:
        return self.kinds is not None and self.kinds.is_mixed

    @property
    def needs_metric(self) -> bool:
        return self.kinds is not None and self.kinds.needs_metric

    def tree(self, order: NDArray[np.intp], gap_log_heights: Floats, **more: Any) -> FusionTree:
        """Return a tree of these leaves, which carries their sizes and means."""
        more |= {"sizes": self.sizes, "means": self.means, "trait_names": self.trait_names}
        return FusionTree(self.labels, order, gap_log_heights, **more)

    def scales(self, standardize: Standardize) -> Floats:
        """(p,) the positive number by which `standardize` divides each trait."""
        if check_standardize(standardize) == "within":
            remedy = f"use {option('standardize', True)}"
            return self.pooled_deviations(option("standardize", "within"), remedy)
        return self._total_deviations if standardize else np.ones(len(self.trait_names))

    @cached_property
    def _total_deviations(self) -> Floats:
        if self.units is not None:
            return self.units
        return np.array([standard_deviation(np.sort(column)) for column in self.means.T])

    def pooled_deviations(self, purpose: str, remedy: str) -> Floats:
        """(p,) the standard deviation within leaves, or an error that says what needs it."""
        totals = np.sort(self.squares, axis=0).sum(axis=0)
        if self.units is None or not totals.all():
            raise PhylofuseError(
                f"{purpose} needs replicates that differ, and "
                f"{self.trait_names[totals.argmin()]!r} has none. Group the rows into leaves with "
                f"{either('groups= or by=', '--by')}, or {remedy}."
            )
        return np.sqrt(totals / (self.counts - 1).sum(axis=0)) * self.units

    def within_covariance(self) -> Floats | None:
        """(p, p) pooled over the leaves; None if too few replicates have every trait."""
        if self.rows is None:
            return None
        values, leaf = self.rows.where(np.isnan(self.rows.values).sum(axis=1) == 0)
        freedom = len(values) - len(np.unique(leaf))
        if freedom < _REPLICATES_PER_TRAIT * len(self.trait_names):
            return None
        with np.errstate(over="ignore", invalid="ignore"):
            residuals = values - self.means[leaf]
            residuals = residuals[np.lexsort(residuals.T)]
            covariance = residuals.T @ residuals / freedom
        return covariance if np.isfinite(covariance).all() and covariance.any() else None


def _summaries(column: Floats, leaf: NDArray[np.intp]) -> tuple[Any, ...]:
    """Sum one trait's rows in ascending order; return the means, counts, squares and unit."""
    n_leaves = leaf.max() + 1
    if (lacks := np.isnan(column)).any():
        column, leaf = column[~lacks], leaf[~lacks]
    ascending, order = sort_with_rows(column, n_jobs=1)
    counts, leaf, unit = (
        np.bincount(leaf, minlength=n_leaves),
        leaf[order],
        standard_deviation(ascending),
    )
    means = leaf_means(ascending, leaf, counts)
    residuals = ascending / unit - (means / unit)[leaf]
    return means, counts, np.bincount(leaf, residuals * residuals, n_leaves), unit


def _pooled(
    means: Floats, counts: Floats, deviations: Floats, leaf: NDArray[np.intp]
) -> tuple[Any, ...]:
    """Return what `_summaries` does, from rows that are summaries; some may lack the trait."""
    kept = np.flatnonzero(~np.isnan(means))
    kept = kept[np.lexsort([deviations[kept], counts[kept], means[kept]])]
    means, counts, deviations, leaf = means[kept], counts[kept], deviations[kept], leaf[kept]
    sizes, scale = np.bincount(leaf, counts), max(np.abs(means).max(), deviations.max()) or 1.0
    of_leaves = np.bincount(leaf, means * (counts / sizes[leaf]))
    means, within = means / scale, (counts - 1) * (deviations / scale) ** 2
    squares = np.bincount(leaf, within + counts * (means - of_leaves[leaf] / scale) ** 2)
    total = (within + counts * (means - np.average(means, weights=counts)) ** 2).sum()
    variance = total / (counts.sum() - 1) if total else 1 / scale**2
    return of_leaves, sizes.astype(np.intp), squares / variance, math.sqrt(variance) * scale


def check_standardize(standardize: Standardize) -> Standardize:
    if not (isinstance(standardize, bool | np.bool_) or standardize == "within"):
        raise PhylofuseError(f"standardize is {standardize!r}; give True, False or 'within'.")
    return standardize


def standard_deviation(ascending: Floats, ddof: int = 1) -> float:
    """Return the standard deviation at any scale of data, or 1 if the values are all equal."""
    if ascending[0] == ascending[-1]:
        return 1.0
    unit = math.ldexp(0.5, math.frexp(max(-ascending[0], ascending[-1]))[1])
    deviations = ascending / unit
    deviations -= deviations.mean()
    deviations *= deviations
    deviation = math.sqrt(deviations.sum() / (len(ascending) - ddof)) * unit
    return min(max(deviation, math.ulp(0)), float(np.finfo(float).max))


def check_observations(values: ArrayLike, groups: ArrayLike | None) -> Observations:
    """Validate what the user passed to a fitting function."""
    matrix, names = _as_matrix(values)
    index = values.index if isinstance(values, pd.Series | pd.DataFrame) else None
    if groups is None:
        leaf, labels = None, (None if index is None else _row_labels(index))
    else:
        leaf, labels = _group_codes(groups, index, len(matrix))
    if not np.isfinite(matrix).all():
        _check_gaps(matrix, leaf, names, index)
    return Observations.of_rows(matrix, leaf, names=labels, trait_names=names)


def _as_matrix(values: Any) -> tuple[Floats, tuple[str, ...]]:
    if isinstance(values, pd.Series):
        values = values.to_frame("trait" if values.name is None else values.name)
    names = tuple(map(str, values.columns)) if isinstance(values, pd.DataFrame) else ()
    try:
        array = np.asarray(values)
        if array.dtype.kind in "cmM":
            raise TypeError(f"they are of type {array.dtype}")
        if array.dtype.kind == "O":
            array = np.where(pd.isna(array), np.nan, array)
        matrix = np.array(array, dtype=float, order="F")
    except (TypeError, ValueError, OverflowError) as error:
        raise PhylofuseError(
            f"The values must be real numbers, but {error}. Pass only the numeric trait columns, "
            "and give names as groups= or as the index."
        ) from error
    if np.ma.is_masked(values):
        matrix[values.mask] = np.nan
    if matrix.ndim not in (1, 2):
        raise PhylofuseError(
            f"The values have shape {matrix.shape}. Give n observations, or n rows of p traits."
        )
    if not matrix.size:
        raise PhylofuseError("There are no values to fit. Check the selection of rows and traits.")
    matrix = matrix.reshape(len(matrix), -1)
    return matrix, names or default_trait_names(matrix.shape[1])


def default_trait_names(count: int) -> tuple[str, ...]:
    return tuple(f"trait {number + 1}" for number in range(count)) if count > 1 else ("trait",)


def _row_labels(index: pd.Index) -> NDArray[Any]:
    if not index.is_unique:
        raise PhylofuseError(
            f"The index repeats {listed(index[index.duplicated()].unique())}, so it cannot name "
            "the leaves. Pass groups=values.index to treat repeats as replicates, or reset it."
        )
    return index.to_numpy()


def _group_codes(
    groups: Any, index: pd.Index | None, n_rows: int
) -> tuple[NDArray[np.intp] | None, NDArray[Any]]:
    if not pd.api.types.is_list_like(groups, allow_sets=False) or getattr(groups, "ndim", 1) != 1:
        raise PhylofuseError(
            f"groups is a {type(groups).__name__}; give one label for each observation, "
            "such as table.lineage['species']."
        )
    names = groups if isinstance(groups, pd.Series | pd.Index) else pd.Series(groups, copy=False)
    if len(names) != n_rows:
        raise PhylofuseError(
            f"values and groups differ in length: {n_rows:,} and {len(names):,}. "
            "Give one group for each observation."
        )
    if isinstance(groups, pd.Series) and index is not None:
        _check_same_rows(index, groups.index)
    if pd.api.types.is_string_dtype(names.dtype) and are_distinct(names):
        return None, objects_of(names).copy()
    leaf, labels = pd.factorize(names)
    if (unnamed := np.flatnonzero(leaf < 0)).size:
        raise PhylofuseError(
            f"groups is missing for {counted(len(unnamed), 'observation')}, first at position "
            f"{unnamed[0]}. Name them or leave those rows out."
        )
    return None if len(labels) == n_rows else leaf, labels.to_numpy()


def _check_same_rows(of_values: pd.Index, of_groups: pd.Index) -> None:
    """Rows are paired by position, which is wrong if the indexes pair them differently."""
    if of_values.equals(of_groups):
        return
    is_shared = of_values.to_flat_index().isin(of_groups.to_flat_index())
    if is_shared.all():
        problem, remedy = "the same index in different orders", "groups.loc[values.index]"
    elif is_shared.any():
        problem = f"different rows: the index of groups lacks {listed(of_values[~is_shared], 3)}"
        remedy = "values.align(groups, join='inner', axis=0)"
    else:
        return
    raise PhylofuseError(
        f"values and groups have {problem}. Align them with {remedy}, or pass groups.to_numpy() "
        "to pair them by position."
    )


def _check_gaps(
    values: Floats, leaf: NDArray[np.intp] | None, names: tuple[str, ...], index: pd.Index | None
) -> None:
    """Refuse infinities, and any NaN but those of replicates that measure other traits."""
    unusable, problem = np.isinf(values), "infinite"
    if not unusable.any():
        unusable, problem = np.isnan(values), "missing (NaN)"
        if leaf is not None and len(names) > 1:
            lacking = pd.DataFrame(unusable).groupby(leaf).transform("all").to_numpy()
            unusable &= lacking | unusable.all(axis=1, keepdims=True)
    if unusable.any():
        worst = int(unusable.sum(axis=0).argmax())
        rows = np.flatnonzero(unusable[:, worst])
        first = f"position {rows[0]}" if index is None else f"row {str(index[rows[0]])!r}"
        raise PhylofuseError(
            f"{names[worst]!r} is {problem} in {counted(len(rows), 'observation')}, first at "
            f"{first}. Leave those rows out, or use phylofuse.analyze, which does so and counts."
        )


_AVERAGING_ERROR = 2 * np.finfo(float).eps


def safe_unit(largest: float) -> float:
    """Return a power of two that leaves room to multiply by masses and to divide by gaps."""
    if largest > 2.0**850:
        return 2.0**174
    return 2.0**-700 if 0 < largest < 2.0**-600 else 1.0


def first_of_each_mean(means: Floats, averaged: bool) -> NDArray[np.intp] | None:
    """Find the distinct means; the mean of 0.1 and 0.5 is 0.3, whatever the last bit says."""
    is_first = np.ones(len(means), dtype=bool)
    if averaged:
        is_first[1:] = np.diff(means) > _AVERAGING_ERROR * np.abs(means[1:])
    else:
        np.greater(means[1:], means[:-1], out=is_first[1:])
    return None if is_first.all() else np.flatnonzero(is_first)


def with_ties(log_heights: Floats, firsts: NDArray[np.intp], n_leaves: int) -> Floats:
    """Spread heights between distinct means, which start at `firsts`, over the leaves' gaps."""
    spread = np.full(n_leaves - 1, -np.inf)
    spread[firsts[1:] - 1] = log_heights
    return spread
