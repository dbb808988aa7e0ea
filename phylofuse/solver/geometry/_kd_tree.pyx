# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""A k-d tree that finds the nearest points with another label than the query's.

With a label for each point these are the nearest neighbours. With a label for each part of a
growing spanning tree they are its next edges, which no library's tree can be asked for.
"""

cimport cython

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport uint32_t

from phylofuse.solver.geometry._query cimport Query, offer, reach_of
from phylofuse.solver.geometry._rough cimport (
    BLOCK, near_in_block, norm_of, rough_limit, round_point, take_place, vacant_blocks
)

cdef enum:
    LEAF = 2 * BLOCK  # the most points in a node without children
    MIXED = -1
    AXES_PER_LEVEL = 4  # with more axes a box rules out less, so larger nodes are scanned whole


cdef struct Rough:
    float* point
    double norm


@cython.final
cdef class KDTree:
    """Node i has the children 2i + 1 and 2i + 2, and a range of `order` of whole blocks."""

    cdef readonly object order
    cdef Py_ssize_t[::1] rows, start, stop, label_of_row, label_of_node
    cdef double[:, ::1] low, high
    cdef const double[:, ::1] points
    cdef float[:, :, ::1] rough  # the points in `order`, by block, axis and place in the block
    cdef Py_ssize_t n_axes, first_leaf, first_scanned

    def __init__(self, const double[:, ::1] points):
        cdef Py_ssize_t count = points.shape[0], n_leaves = 1, node
        while n_leaves * LEAF < count:
            n_leaves *= 2
        self.n_axes, self.first_leaf = points.shape[1], n_leaves - 1
        self.first_scanned = self.first_leaf >> min((self.n_axes + 1) // AXES_PER_LEVEL, 3)
        self.rows = self.order = np.arange(count)
        self.start, self.stop, self.label_of_node = np.zeros((3, 2 * n_leaves - 1), np.intp)
        self.low, self.high = np.empty((2, 2 * n_leaves - 1, self.n_axes))
        self.points, self.label_of_row = points, np.empty(count, np.intp)
        self.rough = vacant_blocks(count, self.n_axes)
        self.stop[0] = count
        with nogil:
            for node in range(2 * n_leaves - 1):
                self.build(&points[0, 0], node)

    cdef void build(self, const double* points, Py_ssize_t node) noexcept nogil:
        cdef Py_ssize_t start = self.start[node], stop = self.stop[node], n_axes = self.n_axes
        cdef Py_ssize_t widest = 0, axis, place
        cdef Py_ssize_t middle = start + (stop - start + BLOCK - 1) // (2 * BLOCK) * BLOCK
        cdef double* low = &self.low[node, 0]
        cdef double* high = &self.high[node, 0]
        cdef double value
        for axis in range(n_axes):
            low[axis], high[axis] = INFINITY, -INFINITY
        for place in range(start, stop):
            for axis in range(n_axes):
                value = points[self.rows[place] * n_axes + axis]
                low[axis], high[axis] = min(low[axis], value), max(high[axis], value)
                if node >= self.first_leaf:
                    self.rough[place // BLOCK, axis, place % BLOCK] = value
        if node < self.first_leaf:
            for axis in range(n_axes):
                if high[axis] - low[axis] > high[widest] - low[widest]:
                    widest = axis
            partition(points + widest, n_axes, &self.rows[0], start, stop - 1, middle)
            self.start[2 * node + 1], self.stop[2 * node + 1] = start, middle
            self.start[2 * node + 2], self.stop[2 * node + 2] = middle, stop

    def set_labels(self, const Py_ssize_t[::1] labels):
        """Label the points, with numbers from 0."""
        cdef Py_ssize_t node, place, label
        with nogil:
            for node in range(self.start.shape[0] - 1, -1, -1):
                if node < self.first_leaf:
                    label = self.label_of_node[2 * node + 1]
                    label = label if label == self.label_of_node[2 * node + 2] else MIXED
                else:
                    label = labels[self.rows[self.start[node]]]
                    for place in range(self.start[node], self.stop[node]):
                        self.label_of_row[place] = labels[self.rows[place]]
                        label = label if label == self.label_of_row[place] else MIXED
                self.label_of_node[node] = label

    def search(
        self,
        const double[:, ::1] points,
        const Py_ssize_t[::1] labels,
        Py_ssize_t count,
        double[::1] bounds,
    ):
        """Return the `count` least squared distances from each query, and those points.

        Of equally near points the first wins. If `bounds` is not None, a query looks no further
        than its label's bound and lowers it to what it finds. What is not found is -1. Threads may
        share `bounds`: a write that is lost only leaves a bound higher than it need be.
        """
        distances = np.full((points.shape[0], count), INFINITY)
        found = np.full((points.shape[0], count), -1, np.intp)
        cdef double[:, ::1] distance_rows = distances
        cdef Py_ssize_t[:, ::1] found_rows = found
        cdef bint is_bounded = bounds is not None
        cdef Py_ssize_t row
        cdef Query query
        cdef float[::1] rough_point = np.empty(self.n_axes, np.float32)
        cdef Rough rough = Rough(&rough_point[0], 0)
        with nogil:
            for row in range(points.shape[0]):
                query = Query(
                    &points[row, 0],
                    self.n_axes,
                    labels[row],
                    count,
                    &distance_rows[row, 0],
                    &found_rows[row, 0],
                )
                if is_bounded:
                    query.distances[0] = bounds[query.label]
                round_point(query.point, self.n_axes, rough.point)
                rough.norm = norm_of(query.point, self.n_axes)
                self.visit(&query, &rough, 0, 0)
                if is_bounded and query.distances[0] < bounds[query.label]:
                    bounds[query.label] = query.distances[0]
        return distances, found

    cdef void visit(
        self, Query* query, const Rough* rough, Py_ssize_t node, double distance
    ) noexcept nogil:
        """The tree is balanced, so this recursion is at most about 25 deep.

        The boxes around the query are opened to the last, since they give a close bound soonest.
        """
        if node >= (self.first_scanned if distance else self.first_leaf):
            self.scan(query, rough, node)
            return
        cdef Py_ssize_t near = 2 * node + 1, far = 2 * node + 2
        cdef double to_near = self.distance_to(query, near), to_far = self.distance_to(query, far)
        if to_far < to_near:
            near, far, to_near, to_far = far, near, to_far, to_near
        if to_near <= reach_of(query) and to_near < INFINITY:
            self.visit(query, rough, near, to_near)
        if to_far <= reach_of(query) and to_far < INFINITY:
            self.visit(query, rough, far, to_far)

    cdef inline double distance_to(self, const Query* query, Py_ssize_t node) noexcept nogil:
        if self.label_of_node[node] == query.label:
            return INFINITY
        cdef const double* low = &self.low[node, 0]
        cdef const double* high = &self.high[node, 0]
        cdef double total = 0, gap
        cdef Py_ssize_t axis
        for axis in range(self.n_axes):
            gap = query.point[axis] - min(max(query.point[axis], low[axis]), high[axis])
            total += gap * gap
        return total

    cdef void scan(self, Query* query, const Rough* rough, Py_ssize_t node) noexcept nogil:
        cdef Py_ssize_t first = self.start[node] // BLOCK, stop = self.stop[node], block, place
        cdef Py_ssize_t n_axes = self.n_axes
        cdef uint32_t near
        cdef float limit = rough_limit(reach_of(query), rough.norm, n_axes)
        for block in range(first, (stop + BLOCK - 1) // BLOCK):
            near = near_in_block(&self.rough[block, 0, 0], rough.point, n_axes, limit, NULL, 0)
            if not near:
                continue
            while near:
                place = block * BLOCK + take_place(&near)
                if place < stop and self.label_of_row[place] != query.label:
                    offer(query, &self.points[self.rows[place], 0], self.rows[place])
            limit = rough_limit(reach_of(query), rough.norm, n_axes)


cdef void partition(
    const double* values,
    Py_ssize_t stride,
    Py_ssize_t* rows,
    Py_ssize_t first,
    Py_ssize_t last,
    Py_ssize_t middle,
) noexcept nogil:
    """Hoare's selection: no row before `middle` has a larger value than any row from there on."""
    cdef Py_ssize_t up, down
    cdef unsigned long long state = 1  # scattered pivots, since sorted input is common
    cdef double pivot
    while first < last:
        state = state * 6364136223846793005ULL + 1442695040888963407ULL
        pivot = values[rows[first + <Py_ssize_t>(state >> 33) % (last - first + 1)] * stride]
        up, down = first, last
        while up <= down:
            while values[rows[up] * stride] < pivot:
                up += 1
            while values[rows[down] * stride] > pivot:
                down -= 1
            if up <= down:
                rows[up], rows[down] = rows[down], rows[up]
                up, down = up + 1, down - 1
        if down < middle:
            first = up
        if middle < up:
            last = down
