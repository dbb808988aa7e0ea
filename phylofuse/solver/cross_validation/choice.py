"""Choosing lambda by how well the tree predicts replicates that it has not seen."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from phylofuse._support.parallel import meanwhile, run_jobs
from phylofuse.errors import PhylofuseError, whole_number
from phylofuse.solver.cross_validation.folds import (
    FittedFold,
    Fold,
    assign_folds,
    make_folds,
    rows_in_fixed_order,
)
from phylofuse.solver.fused.fit import trait_trees, weights_by_trait
from phylofuse.solver.fused.weights import Weights
from phylofuse.solver.observations import Observations, check_observations, check_standardize
from phylofuse.solver.options import DEFAULTS, Alpha, Standardize, WeightFunction
from phylofuse.tree.consensus import consensus
from phylofuse.tree.fusion_tree import FusionTree

# In log(lambda). So far below the first fusion, the fit equals the leaves' means within rounding.
_UNPENALISED_MARGIN = 40.0
_END_MARGIN = 2.0  # the stretch of the grid below the first fusion, and that above the last


@dataclass(frozen=True)
class CrossValidation:
    """What `cross_validate` found.

    Attributes
    ----------
    curve : DataFrame
        A row for each grid point: `log_lam`, the mean squared `error`, its `standard_error` over
        the folds, and the `n_clusters` of `tree` there. One trait's error is in its own units,
        squared; several are standardised as they were for the fit, then summed.
        `relative_error` and `relative_standard_error` divide each trait's error by its least
        value before averaging over the traits, so that a noisy trait cannot hide a precise one.
    best_log_lam : float
        Where the relative error is least.
    one_se_log_lam : float
        The largest lambda whose relative error is within one standard error of the least.
    tree : FusionTree
        Fitted to all observations; cut it with ``tree.cut(log_lam=...)``.
    """

    curve: pd.DataFrame
    best_log_lam: float
    one_se_log_lam: float
    tree: FusionTree

    @classmethod
    def of_curve(cls, curve: pd.DataFrame, tree: FusionTree) -> "CrossValidation":
        """Make the two choices of lambda from a curve, such as one that was saved.

        Parameters
        ----------
        curve : DataFrame
        tree : FusionTree
            As the attributes of these names.

        Returns
        -------
        CrossValidation

        Examples
        --------
        >>> import phylofuse as pf
        >>> found = pf.cross_validate([1, 2, 3, 11, 12, 13], list("aaabbb"), n_folds=3)
        >>> pf.CrossValidation.of_curve(found.curve, found.tree).best_log_lam == found.best_log_lam
        True
        """
        best = curve.iloc[int(curve["relative_error"].argmin())]
        is_near = (
            curve["relative_error"] <= best["relative_error"] + best["relative_standard_error"]
        )
        return cls(curve, float(best["log_lam"]), float(curve["log_lam"][is_near].max()), tree)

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
    alpha: Alpha = DEFAULTS.alpha,
    gamma: float = DEFAULTS.gamma,
    standardize: Standardize = DEFAULTS.standardize,
    n_jobs: int | None = None,
) -> CrossValidation:
    """Choose where to cut the tree, when leaves have replicates.

    Each fold is predicted by the coefficients fitted to the other folds. Every leaf stays in every
    training set; a leaf with one observation is never held out.

    Parameters
    ----------
    values, groups, weights, alpha, gamma, standardize, n_jobs
        As for `fit`.
    n_folds, n_repeats, seed : int
        The rows are dealt into `n_folds` folds `n_repeats` times. Their order has no effect.
    n_lambdas : int
        Grid points. The first is the fit without a penalty and the last is one cluster. The rest
        lie between the tree's fusions; if there are too few for every cut, they skip fine cuts.
    log_lams : array-like, optional
        Your own grid of log(lambda).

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
    fitted = run_jobs(Fold.fitted, folds, n_jobs, "Fitting folds")
    grid = _default_grid(tree, fitted, n_lambdas) if log_lams is None else _checked_grid(log_lams)
    errors = run_jobs(partial(FittedFold.errors, log_lams=grid), fitted, n_jobs, "Predicting folds")

    by_trait = np.reshape(errors, (len(units), n_repeats, n_folds, len(grid)))
    sizes = units if len(units) == 1 else units / observations.scales(standardize)
    return _summarise(by_trait, sizes, grid, tree)


def choices_of_other_seeds(
    values: ArrayLike, groups: ArrayLike, *, seed: int = 0, n_seeds: int = 10, **options: Any
) -> list[int]:
    """Return the number of clusters that each of the seeds after `seed` would choose.

    The choice is unsteady if they differ. The `options` are those of `cross_validate`.
    """
    choices = []
    for other in range(seed + 1, seed + 1 + n_seeds):
        found = cross_validate(values, groups, seed=other, **options)
        choices.append(int(found.tree.cut(log_lam=found.one_se_log_lam).max()) + 1)
    return choices


def _all_folds(
    observations: Observations,
    weights: list[Weights],
    standardize: Standardize,
    n_folds: int,
    seeds: list[list[int]],
) -> list[Fold]:
    """Return the folds by trait, then by repeat."""
    folds = []
    for trait, each in zip(observations.traits, weights, strict=True):
        rows = rows_in_fixed_order(trait)
        for seed in seeds:
            fold_of_row = assign_folds(trait, n_folds, seed, rows)
            folds += make_folds(trait, rows, fold_of_row, n_folds, each, standardize)
    return folds


def _summarise(
    by_trait: NDArray[np.float64],
    sizes: NDArray[np.float64],
    grid: NDArray[np.float64],
    tree: FusionTree,
) -> CrossValidation:
    """`by_trait` is (traits, repeats, folds, grid), in units of each trait's `sizes` squared."""
    unit = sizes.max()
    error, spread = _mean_and_standard_error(by_trait, (sizes / unit) ** 2)
    least = np.maximum(by_trait.mean(axis=(1, 2)).min(axis=1), np.finfo(float).eps ** 2)
    relative, relative_spread = _mean_and_standard_error(by_trait, 1 / (least * len(least)))
    curve = pd.DataFrame(
        {
            "log_lam": grid,
            "error": error * unit * unit,
            "standard_error": spread * unit * unit,
            "n_clusters": [tree.events.n_clusters[tree.events.count_until(at)] for at in grid],
            "relative_error": relative,
            "relative_standard_error": relative_spread,
        }
    )
    return CrossValidation.of_curve(curve, tree)


def _mean_and_standard_error(
    by_trait: NDArray[np.float64], trait_weights: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    by_fold = np.tensordot(trait_weights, by_trait, axes=1)
    # Repeats reuse the same rows, so they steady the standard error but do not shrink it.
    variance = by_fold.var(axis=1, ddof=1).mean(axis=0)
    return by_fold.mean(axis=(0, 1)), np.sqrt(variance / by_fold.shape[1])


def _default_grid(tree: FusionTree, folds: list[FittedFold], n_lambdas: int) -> NDArray[np.float64]:
    """Follow the tree's fusions, which a skewed trait spreads very unevenly over log(lambda)."""
    n_inner = whole_number("n_lambdas", n_lambdas, 2) - 2
    fusions = tree.events.log_heights[np.isfinite(tree.events.log_heights)]
    of_all_fits = np.concatenate([fusions, *(fold.fusions for fold in folds)])
    first, last = (of_all_fits.min(), of_all_fits.max()) if of_all_fits.size else (0.0, 0.0)
    # Cut i, counted from the root, lies between edges i and i + 1.
    edges = np.concatenate([[last + _END_MARGIN], fusions[::-1], [first - _END_MARGIN]])
    n_cuts = len(edges) - 1
    if n_cuts <= n_inner:
        places = (np.arange(n_inner) + 0.5) * n_cuts / n_inner
    else:
        cuts = np.maximum(np.geomspace(1, n_cuts, n_inner).round(), np.arange(1, n_inner + 1))
        places = cuts - 0.5
    inner = np.interp(places[::-1], np.arange(len(edges)), edges)
    return np.concatenate([[first - _UNPENALISED_MARGIN], inner, edges[:1]])


def _checked_grid(log_lams: ArrayLike) -> NDArray[np.float64]:
    grid = np.unique(np.asarray(pd.to_numeric(np.ravel(log_lams), errors="coerce"), dtype=float))
    if not grid.size or not np.isfinite(grid).all():
        raise PhylofuseError("log_lams must be one or more finite values of log(lambda).")
    return grid


def _lambda(log_lam: float) -> float:
    with np.errstate(over="ignore"):
        return float(np.exp(log_lam))
