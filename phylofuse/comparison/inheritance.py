"""What inheritance alone gives: the trees of traits that evolved on the phylogeny, and scores."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse._support.parallel import one_blas_thread
from phylofuse.comparison.chance import p_value, shuffled_scores
from phylofuse.comparison.convergence import MOST_LEAVES, closer_by, most_closer_by
from phylofuse.comparison.evolution import Evolution, with_real_levels
from phylofuse.comparison.rand_index import RankedLeaves
from phylofuse.comparison.ranks import Rank, ranks_of_tree
from phylofuse.comparison.strict import StrictTest, n_trials
from phylofuse.comparison.taxa import misplaced_in
from phylofuse.errors import warn
from phylofuse.solver.geometry.metric import coordinates
from phylofuse.solver.methods import build, may_split
from phylofuse.solver.observations import Observations
from phylofuse.solver.options import TreeOptions
from phylofuse.traits.filling import filled, within_kinds
from phylofuse.tree.fusion_tree import FusionTree
from phylofuse.tree.tips import tips_of_names

COLUMN_TYPES: dict[str, Any] = {
    **{"rank": object, "n_leaves": int, "n_simulations": int},
    **{"best_ari": float, "simulated_ari": float, "n_misplaced": "Int64"},
    **{f"simulated_misplaced{end}": float for end in ("", "_low", "_high")},
}
_NULL = "the traits are simulated on the phylogeny"
_MANY_LEAVES, _FEWEST_SIMULATIONS = 25_000, 19
_SHUFFLES_IN_A_FIT = 50


class Inheritance(NamedTuple):
    table: pd.DataFrame
    """A row for each rank and column, on the leaves that are in the phylogeny."""
    tests: dict[str, StrictTest]
    """Of the columns."""
    convergence: dict[tuple[str, Any], float]
    """By rank and misplaced leaf, how often any simulated leaf is as near to another taxon."""


def can_simulate(options: TreeOptions) -> bool:
    """Joint trees and paths that split take too long to be fitted a hundred times."""
    if is_slow := options.norm != 1 or may_split(options):
        warn(
            "This kind of tree is too slow to be rebuilt from traits simulated on the phylogeny, "
            "so the strict tests use the taxonomy instead."
        )
    return not is_slow


def inheritance(
    tree: FusionTree,
    observations: Observations,
    options: Sequence[TreeOptions],
    phylogeny: FusionTree,
    against: Collection[str],
    *,
    permutations: int,
    seed: int,
    n_jobs: int | None,
) -> Inheritance:
    """Rebuild the tree of the leaves that have a tip, from the real traits and simulated ones.

    The first `options` are the tree's. If they were chosen by the taxa, the others are those that
    were tried, and a simulation takes its best score under any of them.
    """
    tips = tips_of_names(phylogeny, tree.labels).indices
    leaves = np.flatnonzero(tips >= 0)
    tree, observations = tree.take(leaves), observations.take(leaves)
    columns = [each for each in ranks_of_tree(tree, None, None) if not each.why_unscored]
    if not columns or (observations.means == observations.means[0]).all():
        return Inheritance(pd.DataFrame(columns=list(COLUMN_TYPES)), {}, {})
    count = n_trials(permutations, 10)
    if len(leaves) > _MANY_LEAVES:
        count = min(count, max(permutations // 10, _FEWEST_SIMULATIONS))
    with one_blas_thread():
        evolution = Evolution.of(phylogeny, tips[leaves], observations.means)
        trial = _Trial(observations, options, evolution, tree.filled, columns, against)
        work = _SHUFFLES_IN_A_FIT * len(leaves) * len(options)
        simulated = shuffled_scores(trial, work, count, seed, n_jobs, "Simulating")
    real, points = _tree(observations, options[0], n_jobs), coordinates(observations, options[0])
    rows, tests = [], {}
    convergence: dict[tuple[str, Any], float] = {}
    for column, (aris, n_misplaced, nearest) in zip(columns, simulated.swapaxes(0, 1), strict=True):
        ranked = RankedLeaves.of(real, column)
        row = {"rank": column.name, "n_leaves": column.n_leaves, "n_simulations": count}
        row |= {"best_ari": ranked.best_ari(), "simulated_ari": aris.mean()}
        if column.name in against:
            tests[column.name] = StrictTest(ranked.best_ari(), aris, _NULL, "ancestry alone")
        else:
            strays, (low, high) = misplaced_in(ranked), np.quantile(n_misplaced, [0.025, 0.975])
            row |= {"n_misplaced": len(strays), "simulated_misplaced": n_misplaced.mean()}
            row |= {"simulated_misplaced_low": low, "simulated_misplaced_high": high}
            if len(strays) and len(leaves) <= MOST_LEAVES:
                by_leaf = zip(tree.labels[strays], closer_by(points, column, strays), strict=True)
                convergence |= {
                    (column.name, leaf): p_value(each, nearest)
                    for leaf, each in by_leaf
                    if each > 0
                }
        rows.append(row)
    return Inheritance(pd.DataFrame(rows, columns=list(COLUMN_TYPES)), tests, convergence)


def _tree(observations: Observations, options: TreeOptions, n_jobs: int | None) -> FusionTree:
    tree = build(observations, options, n_jobs)
    assert isinstance(tree, FusionTree)
    return tree


@dataclass(frozen=True)
class _Trial:
    observations: Observations
    options: Sequence[TreeOptions]
    evolution: Evolution
    is_filled: NDArray[np.bool_] | None
    columns: Sequence[Rank]
    against: Collection[str]

    def __call__(self, rng: np.random.Generator) -> list[list[float]]:
        """Return for each column its best ARI, misplaced leaves, and their greatest `closer_by`."""
        means = self.evolution(rng)
        if kinds := self.observations.kinds:
            means = with_real_levels(means, self.observations.means, kinds)
        if self.is_filled is not None:
            known = np.where(self.is_filled, np.nan, means)
            means = within_kinds(filled(known), known, kinds) if kinds else filled(known)
        observations = replace(self.observations.with_means(means), names=None)
        trees = [_tree(observations, each, n_jobs=1) for each in self.options]
        points, scores = coordinates(observations, self.options[0]), []
        for column in self.columns:
            ranked = RankedLeaves.of(trees[0], column)
            if column.name in self.against:
                others = (RankedLeaves.of(tree, column) for tree in trees[1:])
                scores.append([max(each.best_ari() for each in (ranked, *others)), 0, 0])
            else:
                strays = misplaced_in(ranked)
                scores.append(
                    [ranked.best_ari(), len(strays), most_closer_by(points, column, strays)]
                )
        return scores
