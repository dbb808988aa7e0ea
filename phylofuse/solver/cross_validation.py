"""Choosing lambda by how well the tree predicts replicates that it has not seen."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from phylofuse.errors import PhylofuseError, whole_number
from phylofuse.parallel import meanwhile, run_jobs
from phylofuse.solver.fit import Alpha, trait_trees, weights_by_trait
from phylofuse.solver.held_out import Fold, assign_folds, make_folds
from phylofuse.solver.observations import (
    Observations,
    Standardize,
    check_observations,
    check_standardize,
)
from phylofuse.solver.weights import WeightFunction, Weights
from phylofuse.tree.consensus import consensus
from phylofuse.tree.fusion_tree import FusionTree

_GRID_MARGIN = 1.0  # in log(lambda), below the first fusion and above the last


@dataclass(frozen=True)
class CrossValidation:
    """What `cross_validate` found.

    Attributes
    ----------
    curve : DataFrame
        A row for each grid point: `log_lam`, the mean squared `error`, its `standard_error` over
        the folds, and the `n_clusters` of `tree` there. One trait's error is in its own units,
        squared; several are standardised as they were for the fit, then summed.
    best_log_lam : float
        Where the error is least.
    one_se_log_lam : float
        The largest lambda whose error is within one standard error of the least.
    tree : FusionTree
        Fitted to all observations; cut it with ``tree.cut(log_lam=...)``.
    """

    curve: pd.DataFrame
    best_log_lam: float
    one_se_log_lam: float
    tree: FusionTree

    def __repr__(self) -> str:
        clusters = self.curve.set_index("log_lam")["n_clusters"]
        return (
            f"<CrossValidation: {clusters[self.best_log_lam]} clusters at the least error, "
            f"{clusters[self.one_se_log_lam]} within one standard error>"
        )

    @property
    def best_lam(self) -> float:
        """exp(best_log_lam); infinite if that overflows."""
        return _lambda(self.best_log_lam)

    @property
    def one_se_lam(self) -> float:
        """exp(one_se_log_lam); infinite if that overflows."""
        return _lambda(self.one_se_log_lam)


def cross_validate(
    values: ArrayLike,
    groups: ArrayLike | None = None,
    *,
    n_folds: int = 5,
    n_repeats: int = 1,
    n_lambdas: int = 100,
    log_lams: ArrayLike | None = None,
    seed: int = 0,
    weights: str | WeightFunction = "exponential",
    alpha: Alpha = 1.0,
    gamma: float = 1.0,
    standardize: Standardize = True,
    n_jobs: int | None = None,
) -> CrossValidation:
    """Choose where to cut the tree, when leaves have replicates.

    Each fold is predicted by the coefficients that `fit` gives on the other folds. Every leaf stays
    in every training set; a leaf with one observation is never held out.

    Parameters
    ----------
    values, groups, weights, alpha, gamma, standardize, n_jobs
        As for `fit`.
    n_folds, n_repeats, seed : int
        The rows are dealt into `n_folds` folds `n_repeats` times.
    n_lambdas : int
        Grid points, evenly spaced in log(lambda) from below the first fusion to above the last.
    log_lams : array-like, optional
        Your own grid of log(lambda). Use it when outliers stretch the default one.

    Returns
    -------
    CrossValidation

    Examples
    --------
    >>> import numpy as np, phylofuse as pf
    >>> groups = np.repeat(np.arange(12), 20)
    >>> values = 5 * (groups % 3) + np.random.default_rng(0).normal(size=240)
    >>> found = pf.cross_validate(values, groups)
    >>> found.tree.cut(log_lam=found.one_se_log_lam).tolist()
    [0, 1, 2, 0, 1, 2, 0, 1, 2, 0, 1, 2]
    """
    observations = check_observations(values, groups)
    check_standardize(standardize)
    n_folds, seed = whole_number("n_folds", n_folds, 2), whole_number("seed", seed, 0)
    trait_weights = weights_by_trait(observations, weights, alpha, gamma)
    seeds = [[seed, repeat] for repeat in range(whole_number("n_repeats", n_repeats))]
    deal = partial(_all_folds, observations, trait_weights, standardize, n_folds, seeds)
    with meanwhile(deal, n_jobs) as dealt:
        units = observations.scales(True)
        tree = consensus(trait_trees(observations, trait_weights, standardize, n_jobs))
        folds = dealt()
    grid = _default_grid(tree, n_lambdas) if log_lams is None else _checked_grid(log_lams)
    errors = run_jobs(partial(Fold.errors, log_lams=grid), folds, n_jobs, "Cross-validating")

    sizes = units if len(units) == 1 else units / observations.scales(standardize)
    by_trait = np.reshape(errors, (len(units), n_repeats, n_folds, len(grid)))
    by_fold = np.tensordot((sizes / sizes.max()) ** 2, by_trait, axes=1)
    return _summarise(by_fold, sizes.max(), grid, tree)


def _all_folds(
    observations: Observations,
    weights: list[Weights],
    standardize: Standardize,
    n_folds: int,
    seeds: list[list[int]],
) -> list[Fold]:
    """Return the folds by trait, then by repeat."""
    return [
        fold
        for trait, each in zip(observations.traits, weights, strict=True)
        for seed in seeds
        for fold in make_folds(
            trait, assign_folds(trait, n_folds, seed), n_folds, each, standardize
        )
    ]


def _summarise(
    by_fold: NDArray[np.float64], unit: float, grid: NDArray[np.float64], tree: FusionTree
) -> CrossValidation:
    error = by_fold.mean(axis=(0, 1))
    # Repeats reuse the same rows, so they steady the standard error but do not shrink it.
    standard_error = np.sqrt(by_fold.var(axis=1, ddof=1).mean(axis=0) / by_fold.shape[1])
    best = int(error.argmin())
    simplest = np.flatnonzero(error <= error[best] + standard_error[best])[-1]
    curve = pd.DataFrame(
        {
            "log_lam": grid,
            "error": error * unit * unit,
            "standard_error": standard_error * unit * unit,
            "n_clusters": tree.n_leaves - np.searchsorted(tree.log_heights, grid, side="right"),
        }
    )
    return CrossValidation(curve, float(grid[best]), float(grid[simplest]), tree)


def _default_grid(tree: FusionTree, n_lambdas: int) -> NDArray[np.float64]:
    fusions = tree.log_heights[np.isfinite(tree.log_heights)]
    first, last = fusions[[0, -1]] if fusions.size else (0.0, 0.0)
    count = whole_number("n_lambdas", n_lambdas, 2)
    return np.linspace(first - _GRID_MARGIN, last + _GRID_MARGIN, count)


def _checked_grid(log_lams: ArrayLike) -> NDArray[np.float64]:
    grid = np.unique(np.asarray(pd.to_numeric(np.ravel(log_lams), errors="coerce"), dtype=float))
    if not grid.size or not np.isfinite(grid).all():
        raise PhylofuseError("log_lams must be one or more finite values of log(lambda).")
    return grid


def _lambda(log_lam: float) -> float:
    with np.errstate(over="ignore"):
        return float(np.exp(log_lam))
