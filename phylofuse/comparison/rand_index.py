"""The adjusted Rand index of one rank at every cut of a tree."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from phylofuse.comparison._rand_index import Gaps
from phylofuse.comparison.ranks import Rank
from phylofuse.errors import unknown_name
from phylofuse.tree.fusion_tree import FusionTree

COUNTS = ("leaves", "observations")


def check_count(count: str) -> None:
    if count not in COUNTS:
        raise unknown_name("count", count, COUNTS)


@dataclass(frozen=True)
class RankedLeaves:
    """The N leaves that have a rank, in the tree's order. Cut c lies above the first c events."""

    leaves: NDArray[np.intp]
    """(N,) indices into the tree's labels."""
    taxon: NDArray[np.intp]
    """(N,) their codes."""
    size: NDArray[np.intp]
    """(N,) how many times each counts."""
    gap_event: NDArray[np.intp]
    """(N-1,) the whole tree's event that joins each pair of neighbours."""
    n_taxa: int
    n_events: int
    first_cut: int

    @classmethod
    def of(cls, tree: FusionTree, rank: Rank, count: str = "leaves") -> "RankedLeaves":
        """Leave out the leaves without the rank; at least one must have it."""
        leaves, taxon, gap_event = tree.order, rank.codes[tree.order], tree.events.of_gap
        if taxon.min() < 0:
            kept = np.flatnonzero(taxon >= 0)
            leaves, taxon = leaves[kept], taxon[kept]
            gap_event = tree.events.joining(kept)
        once = np.broadcast_to(np.intp(1), len(leaves))
        size = once if count == "leaves" else tree.sizes[leaves].astype(np.intp)
        n_events = len(tree.events.log_heights)
        return cls(leaves, taxon, size, gap_event, len(rank.taxa), n_events, tree.events.first_cut)

    def ari_by_cut(self) -> NDArray[np.float64]:
        """Return the index at cuts 0 to E. The rank must be one that has a score."""
        return self.gaps().adjusted_rand(self.taxon.astype(np.int32), self.n_taxa)

    def gaps(self) -> Gaps:
        return Gaps(self.gap_event, self.size, self.n_events)

    def best_ari(self) -> float:
        return float(self.ari_by_cut()[self.first_cut :].max())

    def best_cut(self, ari_by_cut: NDArray[np.float64]) -> int:
        """Return the cut with the highest index; of equals, the finest."""
        return self.first_cut + int(ari_by_cut[self.first_cut :].argmax())

    def cut_into_n_taxa(self) -> int:
        """Return the finest cut that leaves these leaves in no more clusters than taxa."""
        last_fusion = len(self.taxon) - self.n_taxa - 1
        return int(np.partition(self.gap_event, last_fusion)[last_fusion]) + 1


class FixedCut(NamedTuple):
    """A shuffle changes only the number of pairs that share both their cluster and their taxon."""

    first_key: NDArray[np.intp]
    """For each leaf, its cluster times the number of taxa."""
    taxon: NDArray[np.intp]
    expected_pairs: float
    most_pairs: float

    @classmethod
    def of(cls, cluster: NDArray[np.intp], taxon: NDArray[np.intp]) -> "FixedCut":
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


def ari_of_clusters(clusters: NDArray[np.intp], rank: Rank) -> float:
    """Score clusters that need not be a cut of the tree. The rank must be one that has a score."""
    taxon = rank.codes[rank.codes >= 0].astype(np.intp)
    return float(FixedCut.of(clusters[rank.codes >= 0], taxon).ari(taxon))
