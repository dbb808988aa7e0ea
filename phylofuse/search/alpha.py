"""Choosing a run's alpha by the taxonomy, and repeating that choice on shuffled taxa."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse._support.parallel import run_jobs
from phylofuse.comparison.chance import shuffled_scores
from phylofuse.comparison.rand_index import RankedLeaves
from phylofuse.comparison.ranks import Rank
from phylofuse.search.candidates import ALPHAS, Candidate
from phylofuse.search.halves import first_splits
from phylofuse.search.result import SETTINGS, Trial, ranking
from phylofuse.solver.methods import METHODS
from phylofuse.solver.observations import Observations
from phylofuse.solver.options import TreeOptions
from phylofuse.solver.selected import observations_of
from phylofuse.traits.selection import Selection
from phylofuse.tree.fusion_tree import FusionTree


@dataclass(frozen=True)
class AlphaChoice:
    """The alpha with the highest mean ARI over the ranks, on a scan's first choosing half."""

    alpha: float
    evidence: pd.DataFrame
    """A row like those of `Scan.candidates` for each rank and alpha."""
    trees: list[FusionTree]
    """The shape at each alpha."""
    _choosing_halves: list[Rank]

    @classmethod
    def of(
        cls, leaves: Selection, options: TreeOptions, seed: int, n_jobs: int | None
    ) -> "AlphaChoice":
        halves, values = first_splits(leaves, seed), leaves.labelled_values
        observations = observations_of(leaves.numbered())
        trees = run_jobs(partial(_tree_at, observations, options), ALPHAS, n_jobs, "Trying alphas")
        outcomes = [[split.outcome(tree) for split in halves.values()] for tree in trees]
        is_combined = METHODS[options.method].is_consensus and len(values.columns) > 1
        scale = options.consensus if is_combined else ""
        trials = [
            Trial(
                rank,
                Candidate(options.method, tuple((name, alpha) for name in values.columns), scale),
                each,
            )
            for alpha, by_rank in zip(ALPHAS, outcomes, strict=True)
            for rank, each in zip(halves, by_rank, strict=True)
        ]
        merits = [sum(each.choosing_ari for each in by_rank) for by_rank in outcomes]
        evidence = ranking(trials).drop(columns=["comparable", *SETTINGS])
        choosing = [split.choosing for split in halves.values()]
        return cls(ALPHAS[np.argmax(merits)], evidence, trees, choosing)

    def shuffled_bests(
        self, ranks: list[Rank], permutations: int, seed: int, n_jobs: int | None
    ) -> NDArray[np.float64]:
        """Return the (ranks, shuffles) best ARIs, each at the alpha that its shuffle chooses."""
        trial = _Shuffle(
            {rank.name: rank.codes for rank in ranks},
            [{rank.name: RankedLeaves.of(tree, rank) for rank in ranks} for tree in self.trees],
            [
                {half.name: RankedLeaves.of(tree, half) for half in self._choosing_halves}
                for tree in self.trees
            ],
        )
        work = len(self.trees) * self.trees[0].n_leaves
        return shuffled_scores(trial, work, permutations, seed, n_jobs)


def _tree_at(observations: Observations, options: TreeOptions, alpha: float) -> FusionTree:
    tree = METHODS[options.method].tree(observations, replace(options, alpha=alpha), 1)
    return FusionTree(tree.labels, tree.order, tree.gap_log_heights)


@dataclass(frozen=True)
class _Shuffle:
    """The taxa by rank and, for each alpha, its tree on all leaves and on the choosing half."""

    codes: dict[str, NDArray[np.intp]]
    whole: list[dict[str, RankedLeaves]]
    choosing: list[dict[str, RankedLeaves]]

    def __call__(self, rng: np.random.Generator) -> list[float]:
        # One order for all ranks keeps a genus within its family, as far as both are known.
        order = rng.permutation(len(next(iter(self.codes.values()))))
        shuffled = {rank: _dealt(codes, order) for rank, codes in self.codes.items()}

        def bests(by_rank: dict[str, RankedLeaves]) -> list[float]:
            return [
                replace(
                    ranked,
                    taxon=shuffled[rank][ranked.leaves],
                    n_taxa=self.whole[0][rank].n_taxa,
                ).best_ari()
                for rank, ranked in by_rank.items()
            ]

        # A shuffled half may have one taxon, or one leaf in each, and then has no score.
        merits = [np.nansum(bests(by_rank)) for by_rank in self.choosing]
        return bests(self.whole[np.argmax(merits)])


def _dealt(codes: NDArray[np.intp], order: NDArray[np.intp]) -> NDArray[np.intp]:
    """Shuffle the taxa among the leaves that have one."""
    shuffled, in_order = codes.copy(), codes[order]
    shuffled[codes >= 0] = in_order[in_order >= 0]
    return shuffled
