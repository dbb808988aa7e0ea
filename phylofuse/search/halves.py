"""Choosing a cut on half of the leaves' taxa, and scoring it on the other half."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phylofuse.comparison.chance import SIGNIFICANCE, p_value, random_stream, shuffled_scores
from phylofuse.comparison.rand_index import RankedLeaves
from phylofuse.comparison.ranks import Rank
from phylofuse.errors import PhylofuseError, counted
from phylofuse.traits.selection import Selection
from phylofuse.tree.fusion_tree import FusionTree

FEWEST_LEAVES = 30
"""With fewer, the score of a half depends mostly on which leaves fall into it."""
STEADY_LEAVES = 2_000
"""With more, one split is enough."""
PERMUTATIONS = 999
_FEW_LEAVES, _MANY_LEAVES, _FEWER_PERMUTATIONS = 500, 25_000, 199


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


@dataclass(frozen=True)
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
        cut = _FixedCut.of(np.append(0, np.cumsum(is_open)), ranked.taxon)
        n_leaves = len(ranked.leaves)
        permutations = PERMUTATIONS if n_leaves <= _MANY_LEAVES else _FEWER_PERMUTATIONS
        if n_leaves <= _FEW_LEAVES:
            shuffled = cut.ari(cut.taxon[_orders(n_leaves, permutations, seed)])
        else:
            shuffled = shuffled_scores(cut.ari_of_shuffle, n_leaves, permutations, seed, n_jobs)
        limit = np.quantile(shuffled, 1 - SIGNIFICANCE, method="higher")
        p = p_value(float(cut.ari(cut.taxon)), shuffled)
        return Chance(float(shuffled.mean()), float(limit), p)


@lru_cache(maxsize=16)
def _orders(n_leaves: int, permutations: int, seed: int) -> NDArray[np.int16]:
    """All methods and splits share these; drawing them took half the time of a small scan."""
    streams = (random_stream(seed, number) for number in range(permutations))
    return np.array([rng.permutation(n_leaves) for rng in streams], np.int16)


class _FixedCut(NamedTuple):
    """A shuffle changes only the number of pairs that share both their cluster and their taxon."""

    first_key: NDArray[np.intp]
    """For each leaf, its cluster times the number of taxa."""
    taxon: NDArray[np.intp]
    expected_pairs: float
    most_pairs: float

    @classmethod
    def of(cls, cluster: NDArray[np.intp], taxon: NDArray[np.intp]) -> "_FixedCut":
        in_clusters, in_taxa = int(_equal_pairs(cluster)), int(_equal_pairs(taxon))
        expected = in_clusters * in_taxa / math.comb(len(taxon), 2)
        return cls(cluster * (taxon.max() + 1), taxon, expected, (in_clusters + in_taxa) / 2)

    def ari(self, taxon: NDArray[np.intp]) -> Any:
        """Score one dealing of the taxa, or one in each row."""
        pairs = _equal_pairs(self.first_key + taxon)
        return (pairs - self.expected_pairs) / (self.most_pairs - self.expected_pairs)

    def ari_of_shuffle(self, rng: np.random.Generator) -> float:
        return self.ari(rng.permutation(self.taxon))


def _equal_pairs(keys: NDArray[np.intp]) -> Any:
    """Count along the last axis: once sorted, each key pairs with the equal ones before it."""
    places, is_new = np.arange(keys.shape[-1]), np.diff(np.sort(keys), prepend=-1) != 0
    return (places - np.maximum.accumulate(places * is_new, axis=-1)).sum(axis=-1)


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
            splits[str(name)] = Split(*halves)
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
