"""Exact average linkage (UPGMA) without a matrix of all distances between the points.

Most merges join a few near points, and the kernel finds those by measuring only near clusters. The
clusters that are then left get a matrix, which is many times smaller.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from phylofuse._support.progress import progress_bar
from phylofuse.solver.linkages._distance_sums import BLOCK_SIZE, add_distance_sums
from phylofuse.solver.linkages._matrix_chain import chain_merges

_NUMBERS_PER_ROUND = 50_000_000
_ROWS_PER_STRIP = 64
_POINTS_PER_CLUSTER, _FEWEST_CLUSTERS = 5, 200


def n_early_merges(n_points: int) -> int:
    """Return how many merges the kernel should make before `remaining_merges` takes over."""
    return max(n_points - max(n_points // _POINTS_PER_CLUSTER, _FEWEST_CLUSTERS), 0)


def remaining_merges(
    points: NDArray[np.float64], counts: NDArray[np.float64], early: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Return the (point, point, height) rows that follow the `early` ones."""
    cluster = _clusters(early[:, :2].astype(np.intp), len(points))
    in_order = np.argsort(cluster, kind="stable")
    starts = np.flatnonzero(np.diff(cluster[in_order], prepend=-1))
    sizes = np.add.reduceat(counts[in_order], starts)
    distances = _distance_sums(points[in_order], counts[in_order], cluster[in_order])
    distances /= sizes
    distances /= sizes[:, None]
    _mirror(distances)
    merges = chain_merges(distances, sizes)
    merges[:, :2] = in_order[starts][merges[:, :2].astype(np.intp)]
    return merges


def _clusters(pairs: NDArray[np.intp], n_points: int) -> NDArray[np.intp]:
    """Number the clusters by their first points, after which the kernel's merges name them."""
    first = np.arange(n_points)
    first[pairs.max(axis=1)] = pairs.min(axis=1)
    while (first != first[first]).any():
        first = first[first]
    return np.unique(first, return_inverse=True)[1]


def _distance_sums(
    points: NDArray[np.float64], counts: NDArray[np.float64], cluster: NDArray[np.intp]
) -> NDArray[np.float64]:
    """Sum the distances between each two clusters, above the diagonal; points are by cluster."""
    sums = np.zeros([cluster[-1] + 1] * 2)
    padded = np.pad(points, [(0, -len(points) % BLOCK_SIZE), (0, 0)])
    blocks = padded.reshape(-1, BLOCK_SIZE, points.shape[1]).transpose(0, 2, 1).copy()
    starts = range(0, len(points), _NUMBERS_PER_ROUND // points.size + 1)
    with progress_bar("Average linkage", sum(len(points) - start for start in starts)) as bar:
        for start, stop in pairwise([*starts, len(points)]):
            add_distance_sums(points, blocks, counts, cluster, start, stop, sums)
            bar.update(len(points) - start)
    return sums


def _mirror(upper: NDArray[np.float64]) -> None:
    """Copy the triangle above the diagonal to the zeros below it, a strip at a time."""
    for start in range(0, len(upper), _ROWS_PER_STRIP):
        stop = start + _ROWS_PER_STRIP
        upper[start:, start:stop] += upper[start:stop, start:].T
