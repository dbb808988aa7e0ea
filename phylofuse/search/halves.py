"""Choosing a cut on half of the leaves' taxa, and scoring it on the other half."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse._support.cluster import sent_once
from phylofuse.comparison.chance import SIGNIFICANCE, p_value, random_stream, shuffled_scores
from phylofuse.comparison.rand_index import FixedCut, RankedLeaves
from phylofuse.comparison.ranks import Rank
from phylofuse.errors import PhylofuseError, counted
from phylofuse.traits.selection import Selection
from phylofuse.tree.fusion_tree import FusionTree

FEWEST_LEAVES = 30
"""With fewer, the score of a half depends mostly on which leaves fall into it."""
STEADY_LEAVES = 2_000
"""With more, one split is enough."""
PERMUTATIONS = 999
_MANY_LEAVES, _FEWER_PERMUTATIONS = 25_000, 199
_MOST_KEPT_PLACES = 10_000_000  # in the orders of all shuffles, which take 4 bytes each


class Chance(NamedTuple):
    """The held-out ARI of shuffled taxa: its mean, its 95th percentile, and the p-value."""

    chance_ari: float
    chance_limit: float
    p_value: float


class Outcome(NamedTuple):
    """How one tree did at one rank."""

    n_leaves: int
    choosing_ari: float
    n_clusters: int
    held_out_ari: float


@dataclass(frozen=True, eq=False)
class Split:
    """The taxa of one rank, divided into a choosing half and a held-out half of the leaves."""

    choosing: Rank
    held_out: Rank

    def outcome(self, tree: FusionTree) -> Outcome:
        choosing = RankedLeaves.of(tree, self.choosing)
        held_out = RankedLeaves.of(tree, self.held_out)
        ari = choosing.ari_by_cut()
        cut = choosing.best_cut(ari)
        return Outcome(
            n_leaves=len(choosing.leaves) + len(held_out.leaves),
            choosing_ari=float(ari[cut]),
            n_clusters=int(tree.events.n_clusters[cut]),
            held_out_ari=float(held_out.ari_by_cut()[cut]),
        )

    def chance(self, tree: FusionTree, n_clusters: int, seed: int, n_jobs: int | None) -> "Chance":
        """Shuffle the held-out taxa. They chose neither tree nor cut, so those stay the same."""
        ranked = RankedLeaves.of(tree, self.held_out)
        is_open = tree.events.n_clusters[ranked.gap_event + 1] < n_clusters
        cut = FixedCut.of(np.append(0, np.cumsum(is_open)), ranked.taxon)
        n_leaves = len(ranked.leaves)
        permutations = PERMUTATIONS if n_leaves <= _MANY_LEAVES else _FEWER_PERMUTATIONS
        if n_leaves * permutations <= _MOST_KEPT_PLACES:
            shuffled = cut.dealt_aris(_orders(n_leaves, permutations, seed))
        else:
            shuffled = shuffled_scores(cut.ari_of_shuffle, n_leaves, permutations, seed, n_jobs)
        limit = np.quantile(shuffled, 1 - SIGNIFICANCE, method="higher")
        p = p_value(cut.ari, shuffled)
        return Chance(float(shuffled.mean()), float(limit), p)


@lru_cache(maxsize=1)
def _orders(n_leaves: int, permutations: int, seed: int) -> NDArray[np.int32]:
    """All methods share these, since drawing them takes far longer than scoring them."""
    streams = (random_stream(seed, number) for number in range(permutations))
    return np.array([rng.permutation(n_leaves) for rng in streams], np.int32)


def split_ranks(lineage: pd.DataFrame, seed: int, number: int = 0) -> dict[str, Split]:
    """Halve the leaves at random, and keep the ranks that have a score in both halves."""
    # Dealt by label, so that the order of the file's rows does not matter.
    by_label = lineage.index.astype(str).argsort()
    chooses = np.zeros(len(lineage), dtype=bool)
    chooses[random_stream(seed, number).permutation(by_label)[::2]] = True
    splits = {}
    for name, column in lineage.items():
        codes = pd.Series(Rank.of(column).codes, name=name)
        halves = [Rank.of(codes.where(half & (codes >= 0))) for half in (chooses, ~chooses)]
        if not any(half.why_unscored for half in halves):
            splits[str(name)] = sent_once(Split(*halves))
    return splits


def first_splits(leaves: Selection, seed: int) -> dict[str, Split]:
    """Return the first split of each rank, or explain why there is none."""
    if leaves.lineage.columns.empty:
        raise PhylofuseError(
            "There is no rank above the leaves to choose by. Give a table with a taxonomy, or "
            "leaves of a narrower rank."
        )
    splits = split_ranks(leaves.lineage, seed)
    if not splits:
        number = counted(len(leaves.lineage), "leaf", "leaves")
        raise PhylofuseError(
            f"No rank has a score on both halves of {number}: each half needs two taxa, one of "
            "them with two leaves. Use more rows or fewer traits."
        )
    return splits
