# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""Picking the nearest points out of a tile of matrix products."""

from cython cimport floating
from libc.stdint cimport int32_t

from phylofuse.solver.geometry._query cimport Query, offer, reach_of

cdef enum:
    RUN = 64  # scores that are tested together, which vectorises


def offer_tile(
    const floating[:, ::1] scores,
    Py_ssize_t first,
    const double[:, ::1] points,
    const int32_t[::1] point_labels,
    const double[:, ::1] queries,
    const Py_ssize_t[::1] labels,
    const double[::1] half_norms,
    double[:, ::1] distances,
    Py_ssize_t[:, ::1] found,
):
    """Update each query's `distances` and `found` with the points from `first` on.

    `scores` has a row for each query and a column for each of those points. A query's half norm
    less its score is at most half the squared distance. Return how many points were measured.
    """
    cdef Py_ssize_t row, step, run, size, place, n_measured = 0
    cdef const floating* values
    cdef const int32_t* others
    cdef floating least
    cdef int32_t label
    cdef int n_near
    cdef Query query
    with nogil:
        for row in range(queries.shape[0]):
            label = <int32_t>labels[row]
            query = Query(
                &queries[row, 0],
                queries.shape[1],
                label,
                distances.shape[1],
                &distances[row, 0],
                &found[row, 0],
            )
            least = half_norms[row] - reach_of(&query) / 2
            for step in range((scores.shape[1] + RUN - 1) // RUN):
                run = step * RUN
                values, others = &scores[row, run], &point_labels[first + run]
                size, n_near = min(<Py_ssize_t>RUN, scores.shape[1] - run), 0
                for place in range(size):
                    n_near += (values[place] >= least) & (others[place] != label)
                if not n_near:
                    continue
                for place in range(size):
                    if values[place] >= least and others[place] != label:
                        offer(&query, &points[first + run + place, 0], first + run + place)
                        least = half_norms[row] - reach_of(&query) / 2
                        n_measured += 1
    return n_measured
