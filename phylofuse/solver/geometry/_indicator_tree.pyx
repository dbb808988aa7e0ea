# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""What `KDTree` does, for points of which many axes are indicators: mostly 0, and never negative.

Only the indicators on which a query is not 0 are visited: one for each category, not one for each
level. What a point has on the others follows from its *norm*, its sum of squares on all indicators.

A node's box can say that its points lack the query's level, but not that they must then have
another. The least norm in the node says that, which doubles the bound on their distance.

A search still looks at many points, so queries go down the tree in packs, and share each fetch.
"""

cimport cython

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport uint32_t

from phylofuse.solver.geometry._query cimport Query, offer, reach_of
from phylofuse.solver.geometry._rough cimport BLOCK, norm_of, rough_limit, round_point, take_place

cdef enum:
    MIXED = -1
    END = -1  # of a list of axes
    PACK = 32  # queries, a bit for each

cdef double SINGLE_ERROR = 2e-7  # more than the relative error of one step in single precision
cdef double DOUBLE_ERROR = 4e-16


cdef extern from *:
    """
    /* As `near_in_block`, for 32 points of `rough`, whose rows are `stride` apart. Each list of
       axes ends with -1: in a counted loop over them, GCC would not vectorise the points. */
    #define BLOCK_AND_QUERY const float *rough, Py_ssize_t stride, const float *norms, \\
        const Py_ssize_t *plain, const Py_ssize_t *levels, const float *point, float limit
    static CYTHON_INLINE uint32_t by_levels_plain(BLOCK_AND_QUERY) {
        float sums[32];
        uint32_t near_bits = 0, n_far = 0;
        for (int i = 0; i < 32; i++)
            sums[i] = norms[i] - limit;
        for (; *plain >= 0; plain++) {
            const float *values = rough + *plain * stride, value = point[*plain];
            for (int i = 0; i < 32; i++)
                sums[i] += (values[i] - value) * (values[i] - value);
        }
        for (; *levels >= 0; levels++) {
            const float *values = rough + *levels * stride, value = 2 * point[*levels];
            for (int i = 0; i < 32; i++)
                sums[i] -= values[i] * value;
        }
        for (int i = 0; i < 32; i++)
            n_far += sums[i] > 0;
        for (int i = 0; n_far < 32 && i < 32; i++)
            near_bits |= (uint32_t)!(sums[i] > 0) << i;
        return near_bits;
    }

    #if defined(__GNUC__) && defined(__x86_64__) && defined(__linux__) && !defined(NO_AVX2)
    __attribute__((target("avx2,fma"), flatten)) static uint32_t by_levels_wide(BLOCK_AND_QUERY) {
        return by_levels_plain(rough, stride, norms, plain, levels, point, limit);
    }
    #define near_by_levels (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") \\
        ? by_levels_wide : by_levels_plain)
    #else
    #define near_by_levels by_levels_plain
    #endif
    """
    uint32_t near_by_levels(
        const float* rough,
        Py_ssize_t stride,
        const float* norms,
        const Py_ssize_t* plain,
        const Py_ssize_t* levels,
        const float* point,
        float limit,
    ) noexcept nogil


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
        cdef Py_ssize_t[:, ::1] levels = np.empty((PACK, self.indicators.shape[0] + 1), np.intp)
        cdef float[:, ::1] rough_points = np.empty((PACK, points.shape[1]), np.float32)
        cdef bint is_bounded = bounds is not None
        cdef Py_ssize_t first = 0, stop, row
        cdef Search[PACK] pack
        cdef Search* search
        with nogil:
            while first < points.shape[0]:
                stop = min(first + PACK, points.shape[0])
                for row in range(first, stop):
                    search = &pack[row - first]
                    search.levels = &levels[row - first, 0]
                    search.rough_point = &rough_points[row - first, 0]
                    search.query = Query(
                        &points[row, 0],
                        points.shape[1],
                        labels[row],
                        count,
                        &distance_rows[row, 0],
                        &found_rows[row, 0],
                    )
                    self.prepare(search)
                    if is_bounded:
                        distance_rows[row, 0] = bounds[labels[row]]
                self.visit(pack, <uint32_t>((1ULL << (stop - first)) - 1), 0)
                for row in range(first, stop):
                    if is_bounded and distance_rows[row, 0] < bounds[labels[row]]:
                        bounds[labels[row]] = distance_rows[row, 0]
                first = stop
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

    cdef void visit(self, Search* pack, uint32_t members, Py_ssize_t node) noexcept nogil:
        """No cut is very uneven, so this recursion is at most some hundreds deep."""
        cdef Py_ssize_t left = self.child[node], place
        cdef uint32_t rest = members, left_first = 0
        cdef double[PACK] to_left, to_right
        while rest:
            place = take_place(&rest)
            if left:
                to_left[place] = self.distance_to(&pack[place], left)
                to_right[place] = self.distance_to(&pack[place], left + 1)
                left_first |= <uint32_t>(to_left[place] <= to_right[place]) << place
            elif self.is_one_point[node]:
                self.scan_equal(&pack[place].query, node)
            else:
                self.scan(&pack[place], node)
        if left:  # each member sees its nearer child first
            self.enter(pack, left_first, to_left, left)
            self.enter(pack, members, to_right, left + 1)
            self.enter(pack, members & ~left_first, to_left, left)

    cdef void enter(
        self, Search* pack, uint32_t members, const double* distances, Py_ssize_t node
    ) noexcept nogil:
        """Visit a node with those members that still reach it."""
        cdef uint32_t reaching = 0
        cdef Py_ssize_t place
        while members:
            place = take_place(&members)
            if distances[place] <= reach_of(&pack[place].query) and distances[place] < INFINITY:
                reaching |= <uint32_t>1 << place
        if reaching:
            self.visit(pack, reaching, node)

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
        cdef Py_ssize_t norms = self.rough.shape[0] - 1
        cdef float limit = limit_of(search)
        cdef uint32_t near
        while first < stop:
            near = near_by_levels(
                &self.rough[0, first],
                self.rough.shape[1],
                &self.rough[norms, first],
                &self.plain[0],
                search.levels,
                search.rough_point,
                limit,
            )
            while near:
                place = first + take_place(&near)
                if place < stop and self.label_of_row[place] != query.label:
                    offer(query, &self.points[self.rows[place], 0], self.rows[place])
                    limit = limit_of(search)
            first += BLOCK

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
    """The sums that it is compared with lack the query's norm."""
    cdef double reach = reach_of(&search.query) + SINGLE_ERROR * search.steps
    return rough_limit(reach, search.length, search.query.n_axes) - search.norm
