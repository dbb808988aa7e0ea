# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""The sums of the distances between clusters of points, without storing any distance."""

from libc.math cimport sqrt

cdef enum:
    BLOCK = 16  # points whose squared distances are built up together, in registers

BLOCK_SIZE = BLOCK


def add_distance_sums(
    const double[:, ::1] points,
    const double[:, :, ::1] blocks,
    const double[::1] counts,
    const Py_ssize_t[::1] cluster,
    Py_ssize_t start,
    Py_ssize_t stop,
    double[:, ::1] sums,
):
    """Add the distances from the points `start` to `stop` to those of later clusters.

    The points are sorted by cluster. `blocks` has them again, by block, trait and place.
    """
    cdef Py_ssize_t n_points = counts.shape[0], later = start, block, first, point, place, end
    cdef double[BLOCK] distances
    cdef double* totals
    with nogil:
        while start < stop:  # cluster by cluster, so that each total is touched once for a point
            while later < n_points and cluster[later] <= cluster[start]:
                later += 1
            totals, end = &sums[cluster[start], 0], min(later, stop)
            for block in range(later // BLOCK, blocks.shape[0]):
                for place in range(BLOCK):
                    distances[place] = 0
                for point in range(start, end):
                    add_distances(
                        &blocks[block, 0, 0],
                        &points[point, 0],
                        points.shape[1],
                        counts[point],
                        distances,
                    )
                first = block * BLOCK
                for place in range(max(first, later), min(first + BLOCK, n_points)):
                    totals[cluster[place]] += counts[place] * distances[place - first]
            start = end


cdef inline void add_distances(
    const double* block, const double* point, Py_ssize_t n_traits, double count, double* distances
) noexcept nogil:
    cdef double[BLOCK] squares
    cdef double value = point[0]
    cdef Py_ssize_t trait
    cdef int place
    for place in range(BLOCK):
        squares[place] = (block[place] - value) * (block[place] - value)
    for trait in range(1, n_traits):
        block += BLOCK
        value = point[trait]
        for place in range(BLOCK):
            squares[place] += (block[place] - value) * (block[place] - value)
    for place in range(BLOCK):
        distances[place] += count * sqrt(squares[place])
