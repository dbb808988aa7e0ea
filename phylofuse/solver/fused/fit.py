"""`fit`: from observations to a fused-ANOVA tree."""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from phylofuse._support.parallel import run_jobs, thread_count
from phylofuse.errors import PhylofuseError, counted, option, unknown_name
from phylofuse.solver.fused.trait_path import solve_trait
from phylofuse.solver.fused.weights import Weights, warn_of_unused
from phylofuse.solver.observations import Observations, check_observations, check_standardize
from phylofuse.solver.options import (
    CONSENSUS_SCALES,
    DEFAULTS,
    Alpha,
    Norm,
    Standardize,
    TreeOptions,
    WeightFunction,
    checked_norm,
)
from phylofuse.tree.consensus import consensus as consensus_tree
from phylofuse.tree.fusion_tree import FusionTree

_UNIFORM = Weights.checked("uniform", 0, 1)
_DEFAULT = Weights.checked("exponential", DEFAULTS.alpha, DEFAULTS.gamma)


def fit(
    values: ArrayLike,
    groups: ArrayLike | None = None,
    weights: str | WeightFunction | None = None,
    alpha: Alpha = DEFAULTS.alpha,
    standardize: Standardize = DEFAULTS.standardize,
    n_jobs: int | None = None,
    *,
    gamma: float = DEFAULTS.gamma,
    consensus: str = DEFAULTS.consensus,
    norm: Norm = DEFAULTS.norm,
) -> FusionTree:
    """Build the fused-ANOVA tree of one or several traits.

    The tree is the whole path, as lambda grows, of the minimiser of
    ``1/2 sum_k n_k (y_k - b_k)^2 + lambda sum_{k<l} n_k n_l f(|y_k - y_l|) |b_k - b_l|``.

    Parameters
    ----------
    values : array, Series or DataFrame of shape (n,) or (n, p)
        Observations by traits, all finite. With several traits and `groups`, a replicate may lack
        some traits as long as its leaf has each of them.
    groups : array-like of shape (n,), optional
        The leaf of each observation. Without it each row is a leaf, named by its index.
    weights : {"exponential", "uniform", "gaussian", "adaptive"} or callable, optional
        f(d), with a = alpha sqrt(n): exp(-a d^gamma), 1, exp(-a d^2), d^-gamma, or your own
        positive decreasing function of an array of distances. Uniform weights, and exponential ones
        with gamma = 1, take O(K log K) time; the others take O(K^2). The default is "exponential",
        or "uniform" under a norm other than 1, which allows no others.
    alpha : float or sequence of p floats
        How fast the weights fall. 0 gives uniform weights and a lopsided tree.
    standardize : bool or "within"
        Divide each trait by the standard deviation of its observations, or by the pooled one
        within leaves.
    n_jobs : int, optional
        Threads; all cores by default. The result does not depend on it.
    gamma : float
        The exponent of exponential and adaptive weights.
    consensus : {"lambda", "rank"}
        Compare the traits' trees at equal lambda, or at equal numbers of clusters so that no
        trait dominates. A consensus by rank has no coefficients.
    norm : {1, 2, "inf"}
        How ``|b_k - b_l|`` is measured over several traits. 1 gives the consensus of their trees.
        The others give a joint tree, in which leaves fuse in all traits at once; they are slower
        and limited to some hundreds of leaves.

    Returns
    -------
    FusionTree

    Examples
    --------
    >>> import phylofuse as pf
    >>> tree = pf.fit([1.0, 1.2, 1.4, 8.0, 9.0], groups=["wren", "wren", "tit", "owl", "owl"])
    >>> tree.labels.tolist(), tree.cut(n_clusters=2).tolist()
    (['wren', 'tit', 'owl'], [0, 0, 1])
    >>> tree.coefficients(0).tolist()
    [1.1, 1.4, 8.5]
    """
    options = TreeOptions(
        weights=weights,
        alpha=alpha,
        gamma=gamma,
        standardize=standardize,
        consensus=consensus,
        norm=norm,
    )
    return fused_tree(check_observations(values, groups), options, n_jobs)


def uniform_tree(
    observations: Observations, options: TreeOptions, n_jobs: int | None
) -> FusionTree:
    return fused_tree(observations, replace(options, weights="uniform"), n_jobs)


def fused_tree(observations: Observations, options: TreeOptions, n_jobs: int | None) -> FusionTree:
    weights, standardize, consensus = options.weights, options.standardize, options.consensus
    check_standardize(standardize)
    thread_count(n_jobs)
    if consensus not in CONSENSUS_SCALES:
        raise unknown_name("consensus", consensus, CONSENSUS_SCALES)
    norm = checked_norm(options.norm)
    trait_weights = weights_by_trait(observations, weights, options.alpha, options.gamma)
    if norm != 1:
        _check_joint_options(norm, weights, trait_weights, consensus)
        if len(trait_weights) > 1:
            from phylofuse.solver.joint.fit import joint_tree

            return joint_tree(observations, observations.scales(standardize), norm)
        trait_weights = [_UNIFORM]  # for one trait all norms are the same
    trees = trait_trees(observations, trait_weights, standardize, n_jobs)
    return consensus_tree(trees, by_rank=consensus == "rank")


def _check_joint_options(
    norm: int | str, weights: object, trait_weights: list[Weights], consensus: str
) -> None:
    """Refuse the options that a joint tree would have to ignore."""
    allowed = (_UNIFORM, _DEFAULT) if weights is None else (_UNIFORM,)
    if any(each not in allowed for each in trait_weights):
        raise PhylofuseError(
            f"{option('norm', norm)} takes only uniform weights. Leave out {option('weights')}, "
            f"{option('alpha')} and {option('gamma')}, or use {option('norm', 1)}."
        )
    if consensus != "lambda":
        raise PhylofuseError(
            f"{option('norm', norm)} gives one joint tree, not a consensus. Leave out "
            f"{option('consensus', consensus)}, or use {option('norm', 1)}."
        )


def weights_by_trait(
    observations: Observations, weights: str | WeightFunction | None, alpha: Alpha, gamma: float
) -> list[Weights]:
    """Check the weights, and give each trait its alpha."""
    weights = "exponential" if weights is None else weights
    n_traits = len(observations.trait_names)
    alphas = np.asarray(alpha, dtype=object)
    if alphas.shape not in ((), (n_traits,)):
        raise PhylofuseError(
            f"{option('alpha')} has {counted(alphas.size, 'value')} for "
            f"{counted(n_traits, 'trait')}. Give one for all, or one for each."
        )
    checked = [Weights.checked(weights, each, gamma) for each in np.broadcast_to(alphas, n_traits)]
    warn_of_unused(weights, alphas, gamma)
    return checked


def trait_trees(
    observations: Observations, weights: list[Weights], standardize: Standardize, n_jobs: int | None
) -> list[FusionTree]:
    """Fit each trait alone, sharing the threads between them."""
    threads_each = max(thread_count(n_jobs) // len(weights), 1)
    jobs = list(zip(observations.traits, weights, strict=True))
    return run_jobs(partial(_trait_tree, standardize, threads_each), jobs, n_jobs, "Fitting traits")


def _trait_tree(
    standardize: Standardize, n_jobs: int, job: tuple[Observations, Weights]
) -> FusionTree:
    trait, weights = job
    sizes = trait.sizes if trait.has_replicates else None
    scale = None if sizes is None and standardize is True else float(trait.scales(standardize)[0])
    path = solve_trait(trait.means[:, 0], sizes, scale, weights, n_jobs)
    return trait.tree(path.order, path.leaf_gap_log_heights, path=path)
