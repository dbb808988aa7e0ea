"""The cut that counts only clusters of some size, so that outliers do not use it up."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phylofuse.errors import counted, option, warn, whole_number
from phylofuse.solver.geometry.neighbors import Neighbors
from phylofuse.tree.clades import Clades
from phylofuse.tree.fusion_tree import FusionTree

STRAY = -1
_LUMP = 0.75  # of the leaves
_STRAY_SHARE = 0.2  # of the mean cluster


@dataclass(frozen=True, eq=False)
class Division:
    """The leaves in clusters. A cluster is a clade together with the strays that joined it."""

    clusters: NDArray[np.intp]
    """(K,) aligned with `labels`; the clades are counted from 0 along the tree's order."""
    is_stray: NDArray[np.bool_]
    """(K,) the leaves that are outside their cluster's clade."""

    @classmethod
    def without_strays(cls, clusters: NDArray[np.intp]) -> "Division":
        return cls(clusters, np.zeros(len(clusters), bool))

    @property
    def n_clusters(self) -> int:
        return int(self.clusters.max()) + 1


def pieces_of(division: Division, tree: FusionTree) -> int:
    """Count the clusters of the finest plain cut that keeps whole all but the strays."""
    if not division.is_stray.any():
        return division.n_clusters
    cores = np.where(division.is_stray, STRAY, division.clusters)[tree.order]
    is_within = (cores[1:] == cores[:-1]) & (cores[1:] != STRAY)
    events_below = tree.events.of_gap[is_within].max(initial=-1) + 1
    return int(tree.events.n_clusters[max(events_below, tree.events.first_cut)])


class LargeClades:
    """The clades of at least `min_size` leaves at each cut. Cut c is above the first c events."""

    def __init__(self, tree: FusionTree, min_size: int) -> None:
        clades, n_cuts = Clades.of(tree), len(tree.events.n_clusters)
        ends = np.append(clades.event + 1, n_cuts)  # the root's parent, -1, picks the last
        spans = np.array([clades.start, clades.stop, ends[:-1], ends[clades.parent]])
        if min_size == 1:
            at = np.arange(tree.n_leaves)
            spans = np.hstack([spans, [at, at + 1, 0 * at, ends[clades.leaf_parent]]])
        spans = spans[:, spans[1] - spans[0] >= min_size]
        self._start, self._stop, self._formed, self._fused = spans
        formed, fused = (np.bincount(each, minlength=n_cuts + 1) for each in spans[2:])
        # Equal leaves are never apart.
        self._from_top = np.cumsum(formed - fused)[tree.events.first_cut : n_cuts][::-1]
        self._most_so_far, self._top = np.maximum.accumulate(self._from_top), n_cuts - 1

    def nearest_count(self, n_clusters: int) -> int:
        """Return the largest number, up to this one, that is reached on the way down."""
        place = int(self._most_so_far.searchsorted(n_clusters, side="right"))
        return max(int(self._most_so_far[max(place - 1, 0)]), 1)

    def at(self, n_clusters: int, positions: NDArray[np.intp]) -> NDArray[np.intp]:
        """Return the clade, or STRAY, of some positions in the tree's order."""
        if (count := self.nearest_count(n_clusters)) == 1:
            return np.zeros_like(positions)
        cut = self._top - self._most_so_far.searchsorted(count)
        is_whole = (self._formed <= cut) & (cut < self._fused)
        starts, stops = np.sort(self._start[is_whole]), np.sort(self._stop[is_whole])
        clade = starts.searchsorted(positions, side="right") - 1
        return np.where(positions < stops[clade], clade, STRAY)

    def division(
        self, n_clusters: int, tree: FusionTree, points: NDArray[np.float64], n_jobs: int | None
    ) -> Division:
        """Put each stray in the cluster of the nearest leaf that is no stray."""
        clusters = np.empty(tree.n_leaves, np.intp)
        clusters[tree.order] = self.at(n_clusters, np.arange(tree.n_leaves))
        if (is_stray := clusters == STRAY).any():
            points, kept = in_unit_cube(points), np.flatnonzero(~is_stray)
            # Sorted and distinct, so that equal distances are decided alike in any order of rows.
            kept = kept[np.lexsort(points[kept].T)]
            kept = kept[np.append(True, np.diff(points[kept], axis=0).any(axis=1))]
            _, nearest = Neighbors(points[kept], n_jobs).nearest_to(points[is_stray], 1)
            clusters[is_stray] = clusters[kept[nearest[:, 0]]]
        return Division(clusters, is_stray)


def cut_with_min_size(
    tree: FusionTree,
    points: NDArray[np.float64],
    n_clusters: int,
    min_size: int,
    n_jobs: int | None = None,
) -> Division:
    """Go down the tree until `n_clusters` clusters have at least `min_size` leaves each."""
    n_clusters = whole_number("n_clusters", n_clusters)
    min_size = whole_number("min_size", min_size)
    large = LargeClades(tree, min_size)
    if (count := large.nearest_count(n_clusters)) != n_clusters:
        wanted = f"{n_clusters:,} clusters of at least {counted(min_size, 'leaf', 'leaves')}"
        if large.nearest_count(tree.n_leaves) > n_clusters:
            warn(f"Simultaneous fusions skip the cut into {wanted}. Using {count:,}.")
        else:
            remedy = f" For more, lower {option('min_size')}." * (min_size > 1)
            warn(f"No cut gives {wanted}. Using {count:,}, the most that any cut gives.{remedy}")
    return large.division(n_clusters, tree, points, n_jobs)


def suggested_min_size(clusters: NDArray[np.intp]) -> int | None:
    """Return a `min_size` to try if the cut is one lump and strays: a fifth of the mean cluster."""
    sizes = np.bincount(clusters)
    size = max(round(_STRAY_SHARE * float(sizes.mean())), 2)
    return size if sizes.max() > _LUMP * len(clusters) and sizes.min() < size else None


def in_unit_cube(points: NDArray[np.float64]) -> NDArray[np.float64]:
    """Shift and shrink all axes alike, so that squared distances are safe at any scale."""
    rises = points / 2 - points.min(axis=0) / 2
    return np.ldexp(rises, -np.frexp(rises.max())[1])
