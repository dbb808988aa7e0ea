"""Ward's clustering and average linkage over a matrix of all distances.

With many traits, hardly any cluster is far enough to be ruled out unmeasured, as the kernel does
with few. Matrix products then measure all pairs sooner than it measures some.
"""

import numpy as np
from numpy.typing import NDArray

from phylofuse._support.progress import progress_bar
from phylofuse.solver.geometry.neighbors import edge_lengths, squared_lengths
from phylofuse.solver.linkages._matrix_chain import chain_merges

Floats = NDArray[np.float64]
_MOST_POINTS = 14_000  # whose matrix takes 1.6 GB
_WARD_TRAITS, _AVERAGE_TRAITS = 100, 25  # the fewest for which the matrix is quicker
_ROWS_PER_ROUND = 256
_CANCELLED = 1e-4  # of the squared norms: a smaller squared distance has lost too many digits


def is_matrix_quicker(points: Floats, is_ward: bool) -> bool:
    fewest_traits = _WARD_TRAITS if is_ward else _AVERAGE_TRAITS
    return len(points) <= _MOST_POINTS and points.shape[1] >= fewest_traits


def matrix_merges(points: Floats, sizes: Floats, is_ward: bool) -> Floats:
    """Return a (point, point, height) row for each merge."""
    costs = _squared_distances(points)
    if not is_ward:
        return chain_merges(np.sqrt(costs, out=costs), sizes.copy())
    if (sizes != 1).any():
        for row, size in zip(costs, sizes, strict=True):
            row *= 2 * size * sizes / (size + sizes)
    merges = chain_merges(costs, sizes.copy(), is_ward=True)
    merges[:, 2] = np.sqrt(merges[:, 2])
    return merges


def _squared_distances(points: Floats) -> Floats:
    centred = points - np.median(points, axis=0)
    norms, squares = squared_lengths(centred), np.empty((len(points), len(points)))
    starts = range(0, len(points), _ROWS_PER_ROUND)
    with progress_bar("Measuring distances", len(starts)) as bar:
        for start in starts:
            stop = start + _ROWS_PER_ROUND
            sums = norms[start:stop, None] + norms[:stop]
            block = -2 * centred[start:stop] @ centred[:stop].T + sums
            rows, columns = np.nonzero(block <= _CANCELLED * sums)
            near = np.column_stack([rows + start, columns])
            block[rows, columns] = np.square(edge_lengths(points, near))
            block[:, start:] = np.minimum(block[:, start:], block[:, start:].T)
            squares[start:stop, :stop], squares[:stop, start:stop] = block, block.T
            bar.update()
    return squares
