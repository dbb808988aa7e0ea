"""What `KDTree` does, by matrix products: for points with too many axes for a tree.

Half a squared distance is two half norms less a product. That rounds badly, so it only rules points
out, with room for the worst rounding, and the rest are measured. Single precision is twice as
quick, and is used until it rules out too little, as it does in tight groups that are far apart.
"""

import numpy as np
from numpy.typing import NDArray

from phylofuse.solver.geometry._all_pairs import offer_tile

_TILE = 512  # points, so that their products with a piece of the queries stay in the cache
_MOST_MEASURED = 0.02  # of the pairs, beyond those that any search measures
_MEASURED_PER_NEIGHBOR = 20
_LARGEST_SINGLE = 1e15


class AllPairs:
    def __init__(self, points: NDArray[np.float64]) -> None:
        self.order, self._points = np.arange(len(points)), points
        self._tiles = self._tiles_in(np.float32 if fits_single_precision(points) else np.float64)

    def set_labels(self, labels: NDArray[np.intp]) -> None:
        self._labels = labels.astype(np.int32)

    def search(
        self,
        points: NDArray[np.float64],
        labels: NDArray[np.intp],
        count: int,
        bounds: NDArray[np.float64] | None,
    ) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
        """Search as `KDTree.search` does, but past `bounds`.

        That costs no more, and tells the spanning tree which points it need not search from again.
        """
        tiles = self._tiles if fits_single_precision(points) else self._tiles_in(np.float64)
        precision = tiles[0].dtype.type
        distances = np.full((len(points), count), np.inf)
        found = np.full((len(points), count), -1, np.intp)
        factors = np.column_stack([points, np.ones(len(points))]).astype(precision)
        queries = points, labels, _least_half_norms(points, precision), distances, found
        n_measured = sum(
            offer_tile(factors @ tile.T, place * _TILE, self._points, self._labels, *queries)
            for place, tile in enumerate(tiles)
        )
        usual = _MEASURED_PER_NEIGHBOR * count + _MOST_MEASURED * len(self._points)
        if precision is np.float32 and n_measured > usual * len(points):
            self._tiles = self._tiles_in(np.float64)
        return distances, found

    def _tiles_in(self, precision: type[np.floating]) -> list[NDArray[np.floating]]:
        """A last column takes each point's half norm from its products."""
        half_norms = _least_half_norms(self._points, precision)
        factors = np.column_stack([self._points, -half_norms]).astype(precision)
        return np.split(factors, range(_TILE, len(factors), _TILE))


def _least_half_norms(
    points: NDArray[np.float64], precision: type[np.floating]
) -> NDArray[np.float64]:
    """Return half of each squared norm, less that point's share of the worst error of a product."""
    limits = np.finfo(precision)
    steps = 2 * (points.shape[1] + 8)
    half_norms = np.einsum("ij,ij->i", points, points) / 2
    return half_norms * (1 - steps * float(limits.eps)) - steps * float(limits.tiny)


def fits_single_precision(points: NDArray[np.float64]) -> bool:
    """Tell whether single precision holds the products of these points."""
    return bool(points.min() > -_LARGEST_SINGLE and points.max() < _LARGEST_SINGLE)
