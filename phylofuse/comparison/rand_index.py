"""The adjusted Rand index of one rank at every cut of a tree."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from phylofuse.comparison._rand_index import Gaps, keep_ranked, pairs_in_both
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
            leaves, taxon, gap_event = keep_ranked(
                np.asarray(leaves, np.intp), np.asarray(taxon, np.intp), gap_event
            )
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

    cluster: NDArray[np.intp]
    """Ascending."""
    taxon: NDArray[np.intp]
    expected_pairs: float
    most_pairs: float

    @classmethod
    def of(cls, cluster: NDArray[np.intp], taxon: NDArray[np.intp]) -> "FixedCut":
        in_clusters, in_taxa = _equal_pairs(cluster), _equal_pairs(taxon)
        expected = in_clusters * in_taxa / math.comb(len(taxon), 2)
        cluster, taxon = cluster.astype(np.intp), taxon.astype(np.intp)
        return cls(cluster, taxon, expected, (in_clusters + in_taxa) / 2)

    @property
    def ari(self) -> float:
        return float(self.dealt_aris(np.arange(len(self.taxon), dtype=np.int32)[None])[0])

    def dealt_aris(self, dealings: NDArray[np.int32]) -> NDArray[np.float64]:
        """Score the taxa in the order of each row."""
        pairs = pairs_in_both(self.cluster, self.taxon, dealings)
        return (pairs - self.expected_pairs) / (self.most_pairs - self.expected_pairs)

    def ari_of_shuffle(self, rng: np.random.Generator) -> float:
        return self.dealt_aris(rng.permutation(len(self.taxon)).astype(np.int32)[None])[0]


def _equal_pairs(codes: NDArray[np.intp]) -> int:
    counts = np.unique(codes, return_counts=True)[1]
    return int((counts * (counts - 1) // 2).sum())


def ari_of_clusters(clusters: NDArray[np.intp], rank: Rank) -> float:
    """Score clusters that need not be a cut of the tree. The rank must be one that has a score."""
    kept = np.flatnonzero(rank.codes >= 0)
    kept = kept[np.argsort(clusters[kept])]
    return FixedCut.of(clusters[kept], rank.codes[kept]).ari
