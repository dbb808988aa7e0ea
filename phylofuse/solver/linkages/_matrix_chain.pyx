# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""Ward's clustering or average linkage, by the nearest-neighbour chain over a symmetric matrix."""

import numpy as np

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY
from libc.string cimport memmove

cdef enum:
    MERGES_BETWEEN_SIGNALS = 1024


def chain_merges(double[:, ::1] distances, double[::1] sizes, bint is_ward=False):
    """Return a (row, row, height) row for each merge. Both arguments are overwritten.

    For Ward's clustering the distances are the squared heights, and so are the heights returned.
    """
    cdef Py_ssize_t n_left = sizes.shape[0], length = 0, merge, nearest, kept, other, place
    merges = np.empty((max(n_left - 1, 0), 3))
    cdef double[:, ::1] rows = merges
    cdef Py_ssize_t[::1] left = np.arange(n_left, dtype=np.intp), chain = np.empty(n_left, np.intp)
    cdef const double* row
    np.fill_diagonal(np.asarray(distances), INFINITY)
    with nogil:
        for merge in range(rows.shape[0]):
            if not length:
                chain[0], length = 0, 1
            while True:
                row = &distances[chain[length - 1], 0]
                nearest = first_nearest(row, &left[0], n_left, chain[length - 1])
                if length > 1 and not row[chain[length - 2]] > row[nearest]:
                    break
                chain[length] = nearest
                length += 1
            length -= 2
            kept = min(chain[length], chain[length + 1])
            other = max(chain[length], chain[length + 1])
            rows[merge, 0], rows[merge, 1], rows[merge, 2] = kept, other, distances[kept, other]
            place, n_left = 0, n_left - 1
            while left[place] != other:
                place += 1
            memmove(&left[place], &left[place] + 1, (n_left - place) * sizeof(Py_ssize_t))
            update(distances, &sizes[0], &left[0], n_left, kept, other, is_ward)
            if merge % MERGES_BETWEEN_SIGNALS == MERGES_BETWEEN_SIGNALS - 1:
                with gil:
                    PyErr_CheckSignals()
    return merges


cdef inline Py_ssize_t first_nearest(
    const double* row, const Py_ssize_t* left, Py_ssize_t n_left, Py_ssize_t own
) noexcept nogil:
    cdef Py_ssize_t place, nearest = left[<int>(left[0] == own)]
    cdef double least = row[nearest]
    for place in range(n_left):
        if row[left[place]] < least:
            nearest = left[place]
            least = row[nearest]
    return nearest


cdef inline void update(
    double[:, ::1] distances,
    double* sizes,
    const Py_ssize_t* left,
    Py_ssize_t n_left,
    Py_ssize_t kept,
    Py_ssize_t other,
    bint is_ward,
) noexcept nogil:
    """Give `kept` the distances of the merged cluster, by Lance and Williams' formula."""
    cdef double height = distances[kept, other], total = sizes[kept] + sizes[other], merged
    cdef double share = sizes[other] / total, to_kept, to_other
    cdef Py_ssize_t place, each
    for place in range(n_left):
        each = left[place]
        if each == kept:
            continue
        to_kept, to_other = distances[kept, each], distances[other, each]
        if is_ward:
            merged = (sizes[each] + sizes[kept]) * to_kept - sizes[each] * height
            merged = (merged + (sizes[each] + sizes[other]) * to_other) / (sizes[each] + total)
        else:
            merged = (1 - share) * to_kept + share * to_other
        # If rounding brought it nearer than both parts, the chain could run back into itself.
        distances[kept, each] = distances[each, kept] = max(merged, min(to_kept, to_other))
    sizes[kept] = total
