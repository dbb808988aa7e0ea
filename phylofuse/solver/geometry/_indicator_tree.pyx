# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""What `KDTree` does, for points of which many axes are indicators: mostly 0, and never negative.

Only the indicators on which a query is not 0 are visited: one for each category, not one for each
level. What a point has on the others follows from its *norm*, its sum of squares on all indicators.

A node's box can say that its points lack the query's level, but not that they must then have
another. The least norm in the node says that, which doubles the bound on their distance.
"""

cimport cython

import numpy as np

from libc.math cimport INFINITY

from phylofuse.solver.geometry._query cimport Query, offer, reach_of
from phylofuse.solver.geometry._rough cimport BLOCK, norm_of, rough_limit, round_point

cdef enum:
    MIXED = -1
    END = -1  # of a list of axes; in a counted loop over them GCC would not vectorise the blocks

cdef double SINGLE_ERROR = 2e-7  # more than the relative error of one step in single precision
cdef double DOUBLE_ERROR = 4e-16


cdef struct Search:
    Query query
    Py_ssize_t* levels  # the indicators on which the query is not 0
    float* rough_point
    double length  # of the query
    double norm
    double steps  # the error of a sum over the indicators, in units of one step's relative error


@cython.final
cdef class IndicatorTree:
    """Node i has the range `ranges[i]` of `order`, and the children `child[i]` and the next.

    Children come after their parent. A node has none if `child[i]` is 0.
    """

    cdef readonly object order
    cdef const double[:, ::1] points
    cdef const Py_ssize_t[:, ::1] ranges
    cdef const Py_ssize_t[::1] rows, child, plain, indicators
    cdef Py_ssize_t[::1] label_of_row, label_of_node
    cdef double[:, :, ::1] boxes  # by node and axis, the least and the greatest value
    cdef double[::1] least_norm, corner_norm  # of a node's points, and of its box's lowest corner
    cdef unsigned char[::1] is_one_point  # all its points are equal
    cdef float[:, ::1] rough  # by axis and place in `order`; a last row has the norms
    cdef double greatest_norm

    def __init__(self, points, is_indicator, order, ranges, child):
        self.points, self.ranges, self.child = points, ranges, child
        self.rows = self.order = order
        self.plain = np.append(np.flatnonzero(~is_indicator), END)
        self.indicators = np.flatnonzero(is_indicator)
        self.label_of_row, self.label_of_node = np.empty_like(order), np.empty_like(child)

        points = points[order]
        norms = np.einsum("ij,ij,j->i", points, points, is_indicator)
        rough = np.zeros((points.shape[1] + 1, len(points) + BLOCK), np.float32)
        rough[:, :len(points)] = np.column_stack([points, norms]).T
        low, high = np.empty((2, len(child), points.shape[1]))
        least_norm = np.empty(len(child))
        for node in reversed(range(len(child))):
            if child[node]:
                parts = slice(child[node], child[node] + 2)
                low[node], high[node] = low[parts].min(axis=0), high[parts].max(axis=0)
                least_norm[node] = least_norm[parts].min()
            else:
                parts = slice(*ranges[node])
                low[node], high[node] = points[parts].min(axis=0), points[parts].max(axis=0)
                least_norm[node] = norms[parts].min()
        self.rough, self.boxes = rough, np.stack([low, high], axis=2)
        self.least_norm, self.greatest_norm = least_norm, norms.max()
        self.corner_norm = np.einsum("ij,ij,j->i", low, low, is_indicator)
        self.is_one_point = (low == high).all(axis=1).view(np.uint8)

    def set_labels(self, const Py_ssize_t[::1] labels):
        """Label the points, with numbers from 0."""
        cdef Py_ssize_t node, place, label
        with nogil:
            for node in range(self.child.shape[0] - 1, -1, -1):
                if self.child[node]:
                    label = self.label_of_node[self.child[node]]
                    label = label if label == self.label_of_node[self.child[node] + 1] else MIXED
                else:
                    label = labels[self.rows[self.ranges[node, 0]]]
                    for place in range(self.ranges[node, 0], self.ranges[node, 1]):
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
        """Search as `KDTree.search` does."""
        distances = np.full((points.shape[0], count), INFINITY)
        found = np.full((points.shape[0], count), -1, np.intp)
        cdef double[:, ::1] distance_rows = distances
        cdef Py_ssize_t[:, ::1] found_rows = found
        cdef Py_ssize_t[::1] levels = np.empty(self.indicators.shape[0] + 1, np.intp)
        cdef float[::1] rough_point = np.empty(points.shape[1], np.float32)
        cdef bint is_bounded = bounds is not None
        cdef Py_ssize_t row
        cdef Search search
        search.levels, search.rough_point = &levels[0], &rough_point[0]
        with nogil:
            for row in range(points.shape[0]):
                search.query = Query(
                    &points[row, 0],
                    points.shape[1],
                    labels[row],
                    count,
                    &distance_rows[row, 0],
                    &found_rows[row, 0],
                )
                self.prepare(&search)
                if is_bounded:
                    distance_rows[row, 0] = bounds[labels[row]]
                self.visit(&search, 0)
                if is_bounded and distance_rows[row, 0] < bounds[labels[row]]:
                    bounds[labels[row]] = distance_rows[row, 0]
        return distances, found

    cdef void prepare(self, Search* search) noexcept nogil:
        cdef const double* point = search.query.point
        cdef Py_ssize_t place, axis, n_levels = 0
        round_point(point, search.query.n_axes, search.rough_point)
        search.norm = 0
        for place in range(self.indicators.shape[0]):
            axis = self.indicators[place]
            if point[axis]:
                search.levels[n_levels] = axis
                n_levels += 1
                search.norm += point[axis] * point[axis]
        search.levels[n_levels] = END
        search.length = norm_of(point, search.query.n_axes)
        search.steps = (self.plain.shape[0] + n_levels + 4) * (search.norm + self.greatest_norm)

    cdef void visit(self, Search* search, Py_ssize_t node) noexcept nogil:
        """No cut is very uneven, so this recursion is at most some hundreds deep."""
        cdef Py_ssize_t near = self.child[node], far = near + 1
        if not near:
            if self.is_one_point[node]:
                self.scan_equal(&search.query, node)
            else:
                self.scan(search, node)
            return
        cdef double to_near = self.distance_to(search, near), to_far = self.distance_to(search, far)
        if to_far < to_near:
            near, far, to_near, to_far = far, near, to_far, to_near
        if to_near <= reach_of(&search.query) and to_near < INFINITY:
            self.visit(search, near)
        if to_far <= reach_of(&search.query) and to_far < INFINITY:
            self.visit(search, far)

    cdef inline double distance_to(self, const Search* search, Py_ssize_t node) noexcept nogil:
        if self.label_of_node[node] == search.query.label:
            return INFINITY
        cdef const double* box = &self.boxes[node, 0, 0]
        cdef const Py_ssize_t* axis = &self.plain[0]
        cdef double total = 0, lows = 0, highs = 0, low, high
        while axis[0] != END:
            low, high = box[2 * axis[0]], box[2 * axis[0] + 1]
            total += squared_gap(search.query.point[axis[0]], low, high)
            axis += 1
        axis = search.levels
        while axis[0] != END:
            low, high = box[2 * axis[0]], box[2 * axis[0] + 1]
            total += squared_gap(search.query.point[axis[0]], low, high)
            lows += low * low
            highs += high * high
            axis += 1
        total += max(self.corner_norm[node] - lows, self.least_norm[node] - highs)
        return total - DOUBLE_ERROR * search.query.n_axes * (total + search.steps)

    cdef void scan(self, Search* search, Py_ssize_t node) noexcept nogil:
        cdef Query* query = &search.query
        cdef Py_ssize_t first = self.ranges[node, 0], stop = self.ranges[node, 1], place
        cdef float[BLOCK] distances
        cdef float limit = limit_of(search)
        while first < stop:
            if self.rough_distances(search, first, limit, distances):
                for place in range(first, min(first + BLOCK, stop)):
                    if distances[place - first] > limit or self.label_of_row[place] == query.label:
                        continue
                    offer(query, &self.points[self.rows[place], 0], self.rows[place])
                    limit = limit_of(search)
            first += BLOCK

    cdef inline bint rough_distances(
        self, const Search* search, Py_ssize_t first, float limit, float* distances
    ) noexcept nogil:
        """Fill in the squared distances to a block, and tell whether any is within the limit."""
        cdef const float* values = &self.rough[self.rough.shape[0] - 1, first]
        cdef float[BLOCK] sums
        cdef float value = search.norm
        cdef int place, n_far = 0
        cdef const Py_ssize_t* axis = &self.plain[0]
        for place in range(BLOCK):
            sums[place] = values[place] + value
        while axis[0] != END:
            values, value = &self.rough[axis[0], first], search.rough_point[axis[0]]
            for place in range(BLOCK):
                sums[place] += (values[place] - value) * (values[place] - value)
            axis += 1
        axis = search.levels
        while axis[0] != END:
            values, value = &self.rough[axis[0], first], 2 * search.rough_point[axis[0]]
            for place in range(BLOCK):
                sums[place] -= values[place] * value
            axis += 1
        for place in range(BLOCK):
            n_far += sums[place] > limit
            distances[place] = sums[place]
        return n_far < BLOCK

    cdef void scan_equal(self, Query* query, Py_ssize_t node) noexcept nogil:
        """Equal points are in the order of their rows, so only the first few can win."""
        cdef Py_ssize_t place, n_offered = 0
        for place in range(self.ranges[node, 0], self.ranges[node, 1]):
            if self.label_of_row[place] != query.label:
                offer(query, &self.points[self.rows[place], 0], self.rows[place])
                n_offered += 1
                if n_offered == query.count:
                    return


cdef inline double squared_gap(double value, double low, double high) noexcept nogil:
    value -= min(max(value, low), high)
    return value * value


cdef inline float limit_of(const Search* search) noexcept nogil:
    return rough_limit(
        reach_of(&search.query) + SINGLE_ERROR * search.steps, search.length, search.query.n_axes
    )
