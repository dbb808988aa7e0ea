"""Checking `values` and `groups`, and reducing them to one mean per leaf and trait."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from phylofuse._support.text_screen import are_distinct, objects_of
from phylofuse.errors import PhylofuseError, counted, either, listed, option
from phylofuse.solver._means import leaf_means
from phylofuse.solver.options import Standardize
from phylofuse.tree.fusion_tree import FusionTree
from phylofuse.tree.sorting import sort_with_rows

_REPLICATES_PER_TRAIT = 3  # with fewer, a covariance matrix is mostly noise


class _Labels:
    """A field in which None stands for the rows' numbers.

    They are made on first use, which in a fit is after the solver has freed its memory.
    """

    def __get__(self, observations: "Observations | None", _: object) -> NDArray[Any]:
        if observations is not None and vars(observations)["labels"] is None:
            self.__set__(observations, np.arange(len(observations.values)))
        return observations and vars(observations)["labels"]  # type: ignore[return-value]

    def __set__(self, observations: "Observations", labels: NDArray[Any] | None) -> None:
        vars(observations)["labels"] = labels


@dataclass(frozen=True)
class Observations:
    """n observations of p traits, each belonging to one of K leaves.

    No result of this class depends on the order of the rows, even in its last bit.
    """

    values: NDArray[np.float64]
    """(n, p) our own copy. With p > 1 a replicate may lack a trait (NaN), but no leaf does."""
    leaf: NDArray[np.intp] | None
    """(n,) the leaf of each row; None when row k is leaf k."""
    labels: _Labels = _Labels()
    """(K,) in order of first appearance."""
    trait_names: tuple[str, ...] = ("trait",)

    @cached_property
    def sizes(self) -> NDArray[np.intp]:
        """(K,) the observations of each leaf; where traits differ in that, the most."""
        if self.leaf is None:
            return np.broadcast_to(np.intp(1), len(self.labels))
        if len(self.trait_names) > 1:
            return np.maximum.reduce([trait.sizes for trait in self.traits])
        return np.bincount(self.leaf, minlength=len(self.labels))

    @cached_property
    def means(self) -> NDArray[np.float64]:
        """(K, p) the leaves' means."""
        if self.leaf is None:
            return self.values
        if len(self.trait_names) > 1:
            return np.hstack([trait.means for trait in self.traits])
        return leaf_means(*self._ascending, self.sizes)[:, None]

    @property
    def traits(self) -> tuple["Observations", ...]:
        """Each trait alone, over the same leaves, without the rows that lack it."""
        return (self,) if len(self.trait_names) == 1 else self._single_traits

    @cached_property
    def _single_traits(self) -> tuple["Observations", ...]:
        singles = []
        for column, name in zip(self.values.T, self.trait_names, strict=True):
            leaf = self.leaf
            if leaf is not None and not (present := ~np.isnan(column)).all():
                column, leaf = column[present], leaf[present]
            singles.append(Observations(column[:, None], leaf, self.labels, (name,)))
        return tuple(singles)

    def tree(
        self, order: NDArray[np.intp], gap_log_heights: NDArray[np.float64], **more: Any
    ) -> FusionTree:
        """Return a tree of these leaves, which carries their sizes and means."""
        about: dict[str, Any] = {
            "sizes": self.sizes,
            "means": self.means,
            "trait_names": self.trait_names,
        }
        return FusionTree(self.labels, order, gap_log_heights, **about, **more)

    def scales(self, standardize: Standardize) -> NDArray[np.float64]:
        """(p,) the positive number by which `standardize` divides each trait."""
        if len(self.trait_names) > 1:
            return np.concatenate([trait.scales(standardize) for trait in self.traits])
        if check_standardize(standardize) == "within":
            return np.array([self._pooled_deviation()])
        return np.array([self._deviation if standardize else 1.0])

    def within_covariance(self) -> NDArray[np.float64] | None:
        """(p, p) pooled over the leaves; None if too few replicates have every trait."""
        if self.leaf is None:
            return None
        is_whole = ~np.isnan(self.values).any(axis=1)
        rows, leaf = self.values[is_whole], self.leaf[is_whole]
        freedom = len(rows) - len(np.unique(leaf))
        if freedom < _REPLICATES_PER_TRAIT * len(self.trait_names):
            return None
        residuals = rows - self.means[leaf]
        residuals = residuals[np.lexsort(residuals.T)]
        with np.errstate(over="ignore", invalid="ignore"):
            covariance = residuals.T @ residuals / freedom
        return covariance if np.isfinite(covariance).all() and covariance.any() else None

    @cached_property
    def _deviation(self) -> float:
        return standard_deviation(self._ascending[0])

    @cached_property
    def _ascending(self) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
        values, order = sort_with_rows(self.values[:, 0], n_jobs=1)
        return values, order if self.leaf is None else self.leaf[order]

    def _pooled_deviation(self) -> float:
        values, leaf = self._ascending
        half_residuals = np.sort(values / 2 - self.means[leaf, 0] / 2)
        if not half_residuals.any():
            raise PhylofuseError(
                f"{option('standardize', 'within')} needs replicates that differ, and "
                f"{self.trait_names[0]!r} has none. Group the rows into leaves with "
                f"{either('groups=', '--by')}, or use {option('standardize', True)}."
            )
        return 2 * standard_deviation(half_residuals, ddof=len(self.labels))


def check_standardize(standardize: Standardize) -> Standardize:
    if not (isinstance(standardize, bool | np.bool_) or standardize == "within"):
        raise PhylofuseError(f"standardize is {standardize!r}; give True, False or 'within'.")
    return standardize


def standard_deviation(ascending: NDArray[np.float64], ddof: int = 1) -> float:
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
    observations = Observations(matrix, leaf, labels, names)
    if not np.isfinite(matrix).all():
        _check_gaps(observations, index)
    return observations


def _as_matrix(values: Any) -> tuple[NDArray[np.float64], tuple[str, ...]]:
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


def _check_gaps(observations: Observations, index: pd.Index | None) -> None:
    """Refuse infinities, and any NaN but those of replicates that measure other traits."""
    values, names = observations.values, observations.trait_names
    unusable, problem = np.isinf(values), "infinite"
    if not unusable.any():
        unusable, problem = np.isnan(values), "missing (NaN)"
        if observations.leaf is not None and len(names) > 1:
            lacking = np.array([trait.sizes == 0 for trait in observations.traits]).T
            unusable &= lacking[observations.leaf] | unusable.all(axis=1, keepdims=True)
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


def first_of_each_mean(means: NDArray[np.float64], averaged: bool) -> NDArray[np.intp] | None:
    """Find the distinct means; the mean of 0.1 and 0.5 is 0.3, whatever the last bit says."""
    is_first = np.ones(len(means), dtype=bool)
    if averaged:
        is_first[1:] = np.diff(means) > _AVERAGING_ERROR * np.abs(means[1:])
    else:
        np.greater(means[1:], means[:-1], out=is_first[1:])
    return None if is_first.all() else np.flatnonzero(is_first)


def with_ties(
    log_heights: NDArray[np.float64], firsts: NDArray[np.intp], n_leaves: int
) -> NDArray[np.float64]:
    """Spread heights between distinct means, which start at `firsts`, over the leaves' gaps."""
    spread = np.full(n_leaves - 1, -np.inf)
    spread[firsts[1:] - 1] = log_heights
    return spread
