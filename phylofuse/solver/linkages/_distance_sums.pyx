# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""The sums of the distances between clusters of points, without storing any distance."""

cdef enum:
    BLOCK = 32  # points whose squared distances are built up together, which vectorises

BLOCK_SIZE = BLOCK


cdef extern from *:
    """
    #include <math.h>
    static CYTHON_INLINE void add_plain(
        const double *block, const double *point, Py_ssize_t n_traits, double count, double *sums
    ) {
        double squares[32];
        for (int i = 0; i < 32; i++)
            squares[i] = (block[i] - point[0]) * (block[i] - point[0]);
        for (Py_ssize_t trait = 1; trait < n_traits; trait++) {
            block += 32;
            for (int i = 0; i < 32; i++)
                squares[i] += (block[i] - point[trait]) * (block[i] - point[trait]);
        }
        for (int i = 0; i < 32; i++)
            sums[i] += count * sqrt(squares[i]);
    }

    /* The same with wider vectors, for a processor that is found to have them. It rounds alike. */
    #if defined(__GNUC__) && defined(__x86_64__) && defined(__linux__) && !defined(NO_AVX2)
    __attribute__((target("avx2"), flatten)) static void add_wide(
        const double *block, const double *point, Py_ssize_t n_traits, double count, double *sums
    ) {
        add_plain(block, point, n_traits, count, sums);
    }
    #define add_distances (__builtin_cpu_supports("avx2") ? add_wide : add_plain)
    #else
    #define add_distances add_plain
    #endif
    """
    void add_distances(
        const double* block, const double* point, Py_ssize_t n_traits, double count, double* sums
    ) noexcept nogil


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
