"""How well the cuts of a tree separate its leaves: their silhouettes (Rousseeuw 1987)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phylofuse.solver.geometry.gower import Gower
from phylofuse.solver.geometry.metric import Metric
from phylofuse.solver.min_size import STRAY, LargeClades, in_unit_cube
from phylofuse.solver.observations import Observations
from phylofuse.solver.options import GOWER, TreeOptions

Distances = NDArray[np.float32]


def mean_silhouettes(
    large: LargeClades,
    counts: Sequence[int],
    positions: NDArray[np.intp],
    distances: Distances,
) -> NDArray[np.float64]:
    """Return the mean silhouette of a sample of the leaves, for each of some ascending counts.

    The sample is at these `positions` of the tree's order, and has these `distances`. Strays
    first join the cluster of their nearest leaf.
    """
    if not counts:
        return np.empty(0)
    nearest, cuts = np.arange(len(distances)), []
    for count in counts:
        clusters = large.at(count, positions)
        # A stray stays one further down, so only the leaves that followed a new one search again.
        is_stray = clusters == STRAY
        lost = np.flatnonzero(is_stray[nearest])
        nearest[lost] = np.where(is_stray, np.inf, distances[lost]).argmin(axis=1)
        clusters = np.maximum(clusters[nearest], 0)
        cuts.append((np.cumsum(np.bincount(clusters) > 0) - 1)[clusters])  # it may miss some
    return _of_leaves(distances, np.array(cuts)).mean(axis=1, dtype=float)


def distances_among(observations: Observations, options: TreeOptions, leaves: Any) -> Distances:
    """Return the square of distances between some leaves, in the metric, but in any unit."""
    if options.metric == GOWER:
        means = observations.means[leaves]
        return Gower.of_leaves(observations).between(means, means).astype(np.float32)
    return euclidean_distances(Metric.of(observations, options)(observations.means[leaves]))


def euclidean_distances(points: NDArray[np.float64]) -> Distances:
    points = in_unit_cube(points)
    points -= np.median(points, axis=0)
    squares = points @ (-2 * points.T)
    norms = squares.diagonal() / -2
    squares += norms
    squares += norms[:, None]
    distances = squares.astype(np.float32)  # ample for a mean, and twice as quick
    return np.sqrt(np.maximum(distances, 0, out=distances), out=distances)


def _of_leaves(distances: Distances, cuts: NDArray[np.intp]) -> NDArray[np.float64]:
    """Return (cuts, leaves). A leaf that is alone scores 0, as do all if there is one cluster."""
    n_clusters, leaves = cuts.max(axis=1) + 1, np.arange(cuts.shape[1])
    firsts = np.cumsum(n_clusters) - n_clusters
    own = cuts + firsts[:, None]  # the clusters of all cuts are numbered through
    size = np.bincount(own.ravel())[own]
    shares = np.zeros((n_clusters.sum(), len(leaves)), np.float32)
    shares[own, leaves] = 1 / size
    means = shares @ distances
    within = means[own, leaves] * size / np.maximum(size - 1, 1)
    means[own, leaves] = np.inf
    outside = np.array([each.min(axis=0) for each in np.split(means, firsts[1:])])
    outside = np.where(np.isinf(outside), within, outside)
    larger = np.maximum(within, outside)
    return (size > 1) * (outside - within) / np.where(larger > 0, larger, 1)
