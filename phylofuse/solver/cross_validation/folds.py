"""Holding replicates out of one trait, and predicting them from the tree of the rest."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from phylofuse.errors import PhylofuseError, counted, either
from phylofuse.solver.cross_validation._errors import (
    branch_errors,
    deal_folds,
    fold_sums,
)
from phylofuse.solver.fused.trait_path import TraitPath, solve_trait
from phylofuse.solver.fused.weights import Weights
from phylofuse.solver.observations import Observations
from phylofuse.solver.options import Standardize
from phylofuse.tree.sorting import sort_with_rows


def rows_in_fixed_order(trait: Observations) -> NDArray[np.intp]:
    """Return the rows from the lowest value, in an order that the values alone decide.

    Equal values go by their leaves. Each distinct value gets a random number, and the leaves are
    ordered by their sums of these. So only leaves with the very same values can change places,
    which changes no error.
    """
    if trait.rows is None:
        return np.arange(len(trait.means))
    values, rows = sort_with_rows(trait.rows.values[:, 0], n_jobs=1)
    is_new = values[1:] > values[:-1]
    if is_new.all():
        return rows
    distinct, leaf = np.append(0, np.cumsum(is_new)), trait.rows.leaf[rows]
    marks = np.random.default_rng(0).random(distinct[-1] + 1)
    place = np.argsort(np.argsort(np.bincount(leaf, marks[distinct])))
    return rows[sort_with_rows(distinct * float(len(place)) + place[leaf], n_jobs=1)[1]]


def assign_folds(
    trait: Observations, n_folds: int, seed: list[int], rows: NDArray[np.intp] | None = None
) -> NDArray[np.intp]:
    """Return each row's fold, or `n_folds` for a leaf's only row, which is never held out.

    A leaf's rows go round the folds, so no fold takes them all, and the next leaf goes on where
    it stopped, so the folds are of one size. `rows` saves finding `rows_in_fixed_order` again.
    """
    dealt = np.where(trait.sizes > 1, trait.sizes, 0)
    if trait.rows is None or not dealt.any():
        raise PhylofuseError(
            f"Cross-validation predicts some of a leaf's observations from its others, but every "
            f"leaf has only one of {trait.trait_names[0]!r}. Group the rows into leaves with "
            f"replicates, with {either('groups= or by=', '--by genus')}, or choose a number of "
            "clusters."
        )
    if dealt.sum() < n_folds:
        raise PhylofuseError(
            f"Only {counted(dealt.sum(), 'observation')} of {trait.trait_names[0]!r} are "
            f"replicates, too few for {n_folds} folds. "
            + either("Use fewer folds or broader groups.", "Give --by a broader rank.")
        )
    rows = rows_in_fixed_order(trait) if rows is None else rows
    last_place = np.empty_like(dealt)
    last_place[trait.rows.leaf[rows]] = np.arange(len(rows))
    leaves, first_fold = np.argsort(last_place), np.full_like(dealt, n_folds)
    leaves = leaves[dealt[leaves] > 0]
    first_fold[leaves] = (np.cumsum(dealt[leaves]) - dealt[leaves]) % n_folds
    shuffled_rows = np.random.default_rng(seed).permutation(rows)
    return deal_folds(trait.rows.leaf, shuffled_rows, first_fold, n_folds)


@dataclass(frozen=True)
class LeafSums:
    """The count, sum and sum of squares of some rows' residuals from their leaf's mean."""

    count: NDArray[np.float64]
    total: NDArray[np.float64]
    squares: NDArray[np.float64]

    @cached_property
    def shift(self) -> NDArray[np.float64]:
        """The mean of these rows minus that of the leaf."""
        return self.total / np.maximum(self.count, 1)

    @property
    def within(self) -> float:
        """The sum of squares about their own leaf means."""
        return max(float((self.squares - self.total * self.shift).sum()), 0.0)


@dataclass(frozen=True)
class Fold:
    """All that one fold needs, in O(K) memory. Values are in the trait's standard deviations."""

    means: NDArray[np.float64]
    training: LeafSums
    held: LeafSums
    scale: float
    """What `fit` divides the whole table by."""
    weights: Weights

    def fitted(self) -> "FittedFold":
        """Fit the training rows so that a lambda means what it does for the whole table.

        The weights keep the whole table's scale and its rate alpha sqrt(n). The squared error
        grows as n and the penalty as n^2, so the same pull on a leaf takes a larger lambda here.
        """
        share = self.training.count.sum() / (self.training.count.sum() + self.held.count.sum())
        weights = replace(self.weights, alpha=self.weights.alpha / math.sqrt(share))
        means = self.means + self.training.shift
        path = solve_trait(means, self.training.count, self.scale, weights, n_jobs=1)
        return FittedFold(self, path, -math.log(share))


@dataclass(frozen=True)
class FittedFold:
    """A fold and the path of its training rows."""

    fold: Fold
    path: TraitPath
    log_lam_shift: float
    """The path's log(lambda) minus the whole table's."""

    @property
    def fusions(self) -> NDArray[np.float64]:
        """When its clusters fuse, as the whole table's log(lambda)."""
        return self.path.log_heights - self.log_lam_shift

    def errors(self, log_lams: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return the mean squared error on the held-out rows at each lambda."""
        held, own_log_lams = self.fold.held, log_lams + self.log_lam_shift
        between = _errors_along(self.path, held.count, self.fold.means + held.shift, own_log_lams)
        return (held.within + between) / held.count.sum()


def make_folds(
    trait: Observations,
    rows: NDArray[np.intp],
    fold_of_row: NDArray[np.intp],
    n_folds: int,
    weights: Weights,
    standardize: Standardize,
) -> list[Fold]:
    """Reduce the rows to sums by fold and leaf, in one pass for all folds.

    They are added in the order of `rows`, since rounding decides whether two means are tied.
    """
    assert trait.rows
    unit = float(trait.scales(True)[0])  # in which no square overflows
    means = trait.means[:, 0] / unit
    values = trait.rows.values[:, 0][rows]
    sums = fold_sums(values, unit, means, trait.rows.leaf[rows], fold_of_row[rows], n_folds)
    all_rows, scale = sums.sum(axis=0), float(trait.scales(standardize)[0]) / unit
    return [
        Fold(means, LeafSums(*(all_rows - held).T), LeafSums(*held.T), scale, weights)
        for held in sums[:n_folds]
    ]


def _errors_along(
    path: TraitPath,
    held_counts: NDArray[np.float64],
    held_means: NDArray[np.float64],
    log_lams: NDArray[np.float64],
) -> NDArray[np.float64]:
    counts, means, among_tied = held_counts[path.order], held_means[path.order], 0.0
    if (starts := path.first_position) is not None:
        pooled_counts = np.add.reduceat(counts, starts)
        pooled = np.add.reduceat(counts * means, starts) / np.maximum(pooled_counts, 1)
        misses = means - np.repeat(pooled, np.diff(starts, append=len(means)))
        counts, means, among_tied = pooled_counts, pooled, float((counts * misses**2).sum())
    # The first grid point at which each gap is closed; the two outer gaps never close.
    closes = np.pad(np.searchsorted(log_lams, path.log_heights), 1, constant_values=len(log_lams))
    flux, own_log_lams = path.flux, log_lams - path.log_lambda_unit
    return among_tied + path.unit**2 * branch_errors(
        path.means,
        path.mass_below,
        flux.stored,
        flux.corrections,
        closes,
        counts,
        means / path.unit,
        own_log_lams,
    )
