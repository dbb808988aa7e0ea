# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""The sums of the distances between clusters of points, without storing any distance."""

from libc.math cimport sqrt

cdef enum:
    BLOCK = 256  # points whose squared distances are built up together, which vectorises


def add_distance_sums(
    const double[:, ::1] by_trait,
    const double[::1] counts,
    const Py_ssize_t[::1] cluster,
    Py_ssize_t start,
    Py_ssize_t stop,
    double[:, ::1] sums,
):
    """Add the distances from the points `start` to `stop` to those of later clusters.

    `by_trait` has a column for each point, and the points are sorted by cluster.
    """
    cdef Py_ssize_t n_points = counts.shape[0], point, first, size, trait, place, end
    cdef Py_ssize_t later = start
    cdef double[BLOCK] squares, distances
    cdef const double* values
    cdef double* totals
    cdef double value
    with nogil:
        while start < stop:  # cluster by cluster, so that each total is touched once for a point
            while later < n_points and cluster[later] <= cluster[start]:
                later += 1
            totals, first, end = &sums[cluster[start], 0], later, min(later, stop)
            while first < n_points:
                size = min(<Py_ssize_t>BLOCK, n_points - first)
                for place in range(size):
                    squares[place] = distances[place] = 0
                for point in range(start, end):
                    for trait in range(by_trait.shape[0]):
                        value, values = by_trait[trait, point], &by_trait[trait, first]
                        for place in range(size):
                            squares[place] += (values[place] - value) * (values[place] - value)
                    value = counts[point]
                    for place in range(size):
                        distances[place] += value * sqrt(squares[place])
                        squares[place] = 0
                for place in range(size):
                    totals[cluster[first + place]] += counts[first + place] * distances[place]
                first += BLOCK
            start = end
