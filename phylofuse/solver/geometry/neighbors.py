"""Nearest neighbours and the minimum spanning tree, in pieces between which Ctrl-C is seen."""

from contextlib import nullcontext

import numpy as np
from numpy.typing import NDArray

from phylofuse._support.parallel import one_blas_thread, run_threads, thread_count
from phylofuse._support.progress import progress_bar
from phylofuse.solver.geometry._boruvka import join_parts, known_ways_out
from phylofuse.solver.geometry._indicator_tree import IndicatorTree
from phylofuse.solver.geometry._kd_tree import KDTree
from phylofuse.solver.geometry.all_pairs import AllPairs, fits_single_precision
from phylofuse.solver.geometry.indicator_tree import has_category, indicator_axes, indicator_tree
from phylofuse.solver.geometry.metric import principal_axes

Found = tuple[NDArray[np.float64], NDArray[np.intp]]
"""For each query, ascending squared distances and the points at them; -1 where there is none."""

_MOST_TREE_AXES = 24  # if a search visits more, a tree rules out too little to beat matrix products
_MANY_POINTS = 20_000  # with fewer, the plain tree is quick enough for a few categories too
_QUERIES_PER_PIECE = 512
_NUMBERS_PER_BLOCK = 100_000
_NO_LABEL = -2


class Neighbors:
    """An index of points. No result depends on `n_jobs`."""

    order: NDArray[np.intp]
    """With few axes and no categories, an order in which near points are close together."""
    _index: KDTree | IndicatorTree | AllPairs

    def __init__(self, points: NDArray[np.float64], n_jobs: int | None) -> None:
        self._center, self._rotation, self._n_jobs = np.median(points, axis=0), None, n_jobs
        is_narrow = points.shape[1] <= _MOST_TREE_AXES
        if is_narrow and not (len(points) > _MANY_POINTS and has_category(points)):
            # A k-d tree cuts along the axes, so it is far quicker if those are the principal ones.
            self._rotation = principal_axes(points - self._center)[1]
            self._points = self._placed(points)
            self._index = KDTree(self._points)
            self.order = self._index.order
            return
        is_indicator, n_visited = indicator_axes(points)
        if has_tree := n_visited <= _MOST_TREE_AXES and fits_single_precision(points):
            self._center = np.where(is_indicator, points.min(axis=0), self._center)
        self.order, self._points = np.arange(len(points)), self._placed(points)
        self._index = (
            indicator_tree(self._points, is_indicator) if has_tree else AllPairs(self._points)
        )

    def nearest(self, count: int) -> Found:
        """Find each point's nearest other points."""
        order = self._index.order
        distances, found = self.nearest_outside(np.arange(len(order)), order, count)
        back = np.empty_like(order)
        back[order] = np.arange(len(order))
        return distances[back], found[back]

    def nearest_outside(
        self, labels: NDArray[np.intp], rows: NDArray[np.intp], count: int
    ) -> Found:
        """For the points at `rows`, find the nearest points that have another label."""
        self._index.set_labels(labels)
        return self._search(self._points[rows], labels[rows], count)

    def nearest_to(self, points: NDArray[np.float64], count: int) -> Found:
        """Find the nearest of the indexed points to each of some new ones."""
        self._index.set_labels(np.arange(len(self._points)))
        return self._search(self._placed(points), np.full(len(points), _NO_LABEL), count)

    def spanning_tree(self, nearest: Found) -> NDArray[np.intp]:
        """Return the (n, 2) edges of a minimum spanning tree, given some nearest neighbours.

        This is Boruvka's method: in each round, every part adds its shortest edge to another part.
        That edge is nearly always among the known neighbours. A point is searched from only if all
        those are in its own part, and are nearer than the shortest edge that the part has so far.
        The part that would need the most searches sits the round out, since others will join it.
        """
        distances, found = nearest
        count, order = len(found), self._index.order
        part, n_parts, edges = np.arange(count), count, [np.empty((0, 2), np.intp)]
        target, length = np.full(count, -1, np.intp), np.empty(count)
        # The distance to another part, for a point that has no neighbour in one.
        at_least = distances[:, -1].copy()
        while n_parts > 1:
            bounds = np.full(n_parts, np.inf)
            known_ways_out(part, distances, found, target, length, bounds)
            unsure = order[((target < 0) & (at_least <= bounds[part]))[order]]
            resting = np.bincount(part[unsure]).argmax() if len(unsure) else -1
            if len(unsure := unsure[part[unsure] != resting]):
                self._index.set_labels(part)
                reached, outside = self._search(self._points[unsure], part[unsure], 1, bounds)
                at_least[unsure] = length[unsure] = reached[:, 0]
                target[unsure] = outside[:, 0]
            edges.append(join_parts(part, n_parts, np.where(part == resting, -1, target), length))
            n_parts -= len(edges[-1])
        return distinct_pairs(np.concatenate(edges), count)

    def _placed(self, points: NDArray[np.float64]) -> NDArray[np.float64]:
        centred = points - self._center
        return np.ascontiguousarray(centred if self._rotation is None else centred @ self._rotation)

    def _search(
        self,
        points: NDArray[np.float64],
        labels: NDArray[np.intp],
        count: int,
        bounds: NDArray[np.float64] | None = None,
    ) -> Found:
        distances, found = np.empty((len(points), count)), np.empty((len(points), count), np.intp)

        def search(start: int) -> None:
            rows = slice(start, start + _QUERIES_PER_PIECE)
            distances[rows], found[rows] = self._index.search(
                points[rows], labels[rows], count, bounds
            )

        starts, per_round = (
            range(0, len(points), _QUERIES_PER_PIECE),
            4 * thread_count(self._n_jobs),
        )
        has_products = isinstance(self._index, AllPairs) and len(starts) > 1
        with (
            progress_bar("Finding neighbours", len(starts)) as bar,
            one_blas_thread() if has_products else nullcontext(),
        ):
            for first in range(0, len(starts), per_round):
                bar.update(
                    len(run_threads(search, starts[first : first + per_round], self._n_jobs))
                )
        return distances, found


def distinct_pairs(pairs: NDArray[np.intp], n_points: int) -> NDArray[np.intp]:
    """Return each of the (n, 2) unordered pairs once, with the lower point first."""
    keys = np.sort(np.minimum(*pairs.T) * n_points + np.maximum(*pairs.T))
    return np.column_stack(np.divmod(keys[np.diff(keys, prepend=-1) > 0], n_points))


def edge_lengths(points: NDArray[np.float64], edges: NDArray[np.intp]) -> NDArray[np.float64]:
    """Measure the edges a block at a time, so that little memory is needed."""
    n_blocks = len(edges) * points.shape[1] // _NUMBERS_PER_BLOCK + 1
    blocks = (points[each[:, 0]] - points[each[:, 1]] for each in np.array_split(edges, n_blocks))
    return np.sqrt(np.concatenate([squared_lengths(block) for block in blocks]))


def squared_lengths(vectors: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.einsum("ij,ij->i", vectors, vectors)
