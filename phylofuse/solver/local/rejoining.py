"""Joining the last clusters of local fusion anew, when categories are among the traits.

Categories break the graph of neighbours into islands, which only the spanning tree connects. Those
few edges say little about which islands belong together.
"""

import math

import numpy as np
from numpy.typing import NDArray

from phylofuse.solver.linkages._matrix_chain import chain_merges
from phylofuse.tree.linkage import layout_of_merges, linkage_of_pairs

_CLUSTERS_PER_ROOT = 3
"""Times the square root of the number of leaves. With fewer, real tables scored lower."""
_MOST_CLUSTERS = 2_000  # since all their pairs are held


def with_top_rejoined(
    order: NDArray[np.intp],
    log_heights: NDArray[np.float64],
    points: NDArray[np.float64],
    sizes: NDArray[np.float64],
) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """Return another order and heights, in which the highest fusions are by average linkage.

    Two clusters are as far apart as the root mean square of the distances between their members.
    The log distances are shifted and stretched to cover the heights of the fusions they replace.
    """
    from scipy.spatial.distance import cdist

    count = min(math.ceil(_CLUSTERS_PER_ROOT * math.sqrt(sizes.sum())) + 1, len(order))
    is_top = log_heights >= np.sort(log_heights)[-(count - 1)]
    if is_top.sum() > max(count, _MOST_CLUSTERS):  # very many fusions share the lowest height
        is_top = log_heights > log_heights[is_top].min()
        if not is_top.any():
            return order, log_heights
    starts = np.flatnonzero(np.append(True, is_top))
    lengths = np.diff(starts, append=len(order))
    points, sizes = points[order], sizes[order]
    totals = np.add.reduceat(sizes, starts)
    means = np.add.reduceat(points * sizes[:, None], starts) / totals[:, None]
    squares = np.square(points - means.repeat(lengths, axis=0)).sum(axis=1)
    variances = np.add.reduceat(squares * sizes, starts) / totals
    # The mean of the squared distances between the members of two clusters.
    mean_squares = cdist(means, means, "sqeuclidean") + np.add.outer(variances, variances)
    merges = linkage_of_pairs(chain_merges(mean_squares, totals), len(starts))
    rises = np.log(np.maximum(merges[:, 2], np.finfo(float).tiny)) / 2
    rises -= rises[0]
    stretch = max(np.ptp(log_heights[is_top]) / (rises[-1] or 1), 1)
    merges[:, 2] = log_heights[is_top].min() + stretch * rises
    clusters, top_heights = layout_of_merges(merges)
    places = np.concatenate(
        [np.arange(starts[each], starts[each] + lengths[each]) for each in clusters]
    )
    heights = np.append(log_heights, 0)[places]
    heights[np.cumsum(lengths[clusters])[:-1] - 1] = top_heights
    return order[places], heights[:-1]
