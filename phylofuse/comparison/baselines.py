"""`compare_baselines`: the scores of the usual methods on the same leaves."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from phylofuse._support.parallel import run_jobs, run_threads
from phylofuse.comparison.rand_index import RankedLeaves, check_count
from phylofuse.comparison.ranks import Rank, RankNames, ranks_of_tree
from phylofuse.errors import warn
from phylofuse.solver.methods import FUSED, METHODS, compared
from phylofuse.solver.observations import Observations, check_observations
from phylofuse.solver.options import DEFAULTS, GOWER, Standardize, TreeOptions
from phylofuse.tree.fusion_tree import FusionTree

_MOST_GOWER_LEAVES = 5_000  # with more, it would take longer than the rest of the run


def compare_baselines(
    values: ArrayLike,
    groups: ArrayLike | None,
    lineage: pd.DataFrame,
    *,
    ranks: RankNames = None,
    count: str = "leaves",
    standardize: Standardize = DEFAULTS.standardize,
    consensus: str = DEFAULTS.consensus,
    metric: str | None = None,
    n_jobs: int | None = None,
) -> pd.DataFrame:
    """Score the other methods as `compare` scores a tree.

    Parameters
    ----------
    values, groups, standardize, consensus, n_jobs
        As for `fit`.
    lineage, ranks, count
        As for `compare`.
    metric : {"standard", "decorrelated"}, optional
        For the linkages and local fusion; by default each has its own.

    Returns
    -------
    DataFrame with a row per rank
        The best ARI over all cuts, in the columns `ward`, `single`, `uniform`, `local` (only with
        several traits) and `average`. With several traits, the linkages are NaN above 30,000 leaves
        and local fusion above 200,000, with a warning.

    Examples
    --------
    >>> import pandas as pd, phylofuse as pf
    >>> lineage = pd.DataFrame({"family": ["Wren", "Wren", "Owl", "Owl"]})
    >>> pf.compare_baselines([1.0, 1.1, 5.0, 5.3], None, lineage).loc["family"].to_dict()
    {'ward': 1.0, 'single': 1.0, 'uniform': 1.0, 'average': 1.0}
    """
    check_count(count)
    observations = check_observations(values, groups)
    shared = TreeOptions(standardize=standardize, consensus=consensus, metric=metric)
    columns = _each_method(shared, len(observations.trait_names))
    ranks_of = partial(ranks_of_tree, lineage=lineage, names=ranks)
    return baseline_scores(observations, columns, ranks_of, count, n_jobs)


def baselines_of_run(run: TreeOptions, tree: FusionTree) -> dict[str, TreeOptions]:
    """Return the options behind each column of a run's baselines.

    A method's column has that method's own metric, unless the user chose one. If that is not the
    run's metric, a further column such as `ward_decorrelated` compares like with like. Gower's
    distance goes with average linkage, as is usual.
    """
    n_columns, is_gower = len(tree.trait_names), run.metric == GOWER
    metric = None if is_gower else run.metric
    is_chosen = metric != METHODS[run.method].defaults.metric
    shared = TreeOptions(
        standardize=run.standardize, consensus=run.consensus, metric=metric if is_chosen else None
    )
    columns = _each_method(shared, n_columns)
    if tree.kinds and tree.kinds.needs_metric:
        columns = {name: each for name, each in columns.items() if METHODS[name].has_metric}
    columns |= {
        f"{name}_{metric}": replace(options, metric=metric, standardize=run.standardize)
        for name, options in columns.items()
        if n_columns > 1 and metric and options.metric not in (None, metric)
    }
    if (is_gower or (tree.kinds and tree.kinds.is_mixed)) and tree.n_leaves <= _MOST_GOWER_LEAVES:
        columns[f"average_{GOWER}"] = replace(DEFAULTS, method="average", metric=GOWER)
    return columns


def _each_method(shared: TreeOptions, n_traits: int) -> dict[str, TreeOptions]:
    columns = {}
    for method in compared():
        takes_it = method.has_metric and (shared.metric != GOWER or method.is_linkage)
        options = replace(shared, method=method.name, metric=shared.metric if takes_it else None)
        options = options.completed(method.defaults)
        if options.metric == "decorrelated":  # which does its own scaling
            options = replace(options, standardize=True)
        if method is not FUSED and (method.is_for_one_trait or n_traits > 1):
            columns[method.name] = options
    return columns


def baseline_scores(
    observations: Observations,
    columns: Mapping[str, TreeOptions],
    ranks_of: Callable[[FusionTree], list[Rank]],
    count: str,
    n_jobs: int | None,
    fitted: tuple[TreeOptions, FusionTree] | None = None,
) -> pd.DataFrame:
    """Do the work of `compare_baselines`; `ranks_of` gives the ranks of a tree of these leaves.

    A tree that is already `fitted` with a column's options is not fitted again.
    """
    size = len(observations.labels), len(observations.trait_names)
    methods = {name: METHODS[options.method] for name, options in columns.items()}
    if skipped := {method.label: None for method in methods.values() if method.is_too_slow(*size)}:
        warn(
            f"These methods are too slow for {'several traits of ' * (size[1] > 1)}{size[0]:,} "
            f"leaves, and are not scored: {', '.join(skipped)}. Select fewer leaves"
            f"{', or one trait' * (size[1] > 1)}."
        )
    # The last, average linkage, takes longest, so it starts first.
    names = [name for name in reversed(methods) if not methods[name].is_too_slow(*size)]
    known = {name: fitted[1] for name in names if fitted and _are_same(fitted[0], columns[name])}
    names = [name for name in names if name not in known]
    jobs = [columns[name] for name in names]
    trees = [*run_jobs(partial(_tree, observations), jobs, n_jobs, "Baselines"), *known.values()]
    names += known
    scored = ranks_of(trees[0])
    rows = run_threads(lambda tree: [_best_ari(tree, r, count) for r in scored], trees, n_jobs)
    index = pd.Index([rank.name for rank in scored], name="rank")
    table = pd.DataFrame(dict(zip(names, rows, strict=True)), index, dtype=float)
    return table.reindex(columns=list(columns))


def _are_same(own: TreeOptions, other: TreeOptions) -> bool:
    return own.method == other.method and own == other  # only fused ANOVA has arrays to compare


def _tree(observations: Observations, options: TreeOptions) -> FusionTree:
    return METHODS[options.method].tree(observations, options, 1)


def _best_ari(tree: FusionTree, rank: Rank, count: str) -> float:
    return np.nan if rank.why_unscored else RankedLeaves.of(tree, rank, count).best_ari()
