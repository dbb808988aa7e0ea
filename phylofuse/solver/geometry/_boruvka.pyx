# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""The two passes over the points in each round of Boruvka's method."""

import numpy as np

from libc.math cimport INFINITY


def known_ways_out(
    const Py_ssize_t[::1] part,
    const double[:, ::1] distances,
    const Py_ssize_t[:, ::1] found,
    Py_ssize_t[::1] target,
    double[::1] length,
    double[::1] bounds,
):
    """Give each point its nearest known point in another part, or -1 at an infinite length.

    A target that is still in another part stays. Each part's bound falls to its least length.
    """
    cdef Py_ssize_t point, column
    with nogil:
        for point in range(part.shape[0]):
            if target[point] < 0 or part[target[point]] == part[point]:
                target[point], length[point] = -1, INFINITY
                for column in range(found.shape[1]):
                    if part[found[point, column]] != part[point]:
                        target[point] = found[point, column]
                        length[point] = distances[point, column]
                        break
            bounds[part[point]] = min(bounds[part[point]], length[point])


def join_parts(
    Py_ssize_t[::1] part,
    Py_ssize_t n_parts,
    const Py_ssize_t[::1] target,
    const double[::1] length,
):
    """Join each part by its shortest edge, renumber the parts from 0, and return those edges.

    Of equal edges the one with the lowest points wins, or circles could form.
    """
    edges = np.empty((n_parts, 2), np.intp)
    cdef Py_ssize_t[:, ::1] ends = edges
    cdef Py_ssize_t[::1] best = np.full(n_parts, -1, np.intp), parent = np.arange(n_parts)
    cdef Py_ssize_t point, rival, own, other, n_edges = 0, n_left = 0
    with nogil:
        for point in range(part.shape[0]):
            rival = best[part[point]]
            if target[point] >= 0 and (rival < 0 or precedes(&target[0], &length[0], point, rival)):
                best[part[point]] = point
        for own in range(n_parts):
            point = best[own]
            if point < 0:
                continue
            other = root(&parent[0], part[target[point]])
            if other != root(&parent[0], own):
                parent[root(&parent[0], own)] = other
                ends[n_edges, 0], ends[n_edges, 1] = point, target[point]
                n_edges += 1
        for own in range(n_parts):
            if parent[own] == own:
                best[own] = n_left  # which now holds the new numbers
                n_left += 1
        for point in range(part.shape[0]):
            part[point] = best[root(&parent[0], part[point])]
    return edges[:n_edges]


cdef inline bint precedes(
    const Py_ssize_t* target, const double* length, Py_ssize_t one, Py_ssize_t other
) noexcept nogil:
    if length[one] != length[other]:
        return length[one] < length[other]
    if min(one, target[one]) != min(other, target[other]):
        return min(one, target[one]) < min(other, target[other])
    return max(one, target[one]) < max(other, target[other])


cdef inline Py_ssize_t root(Py_ssize_t* parent, Py_ssize_t part) noexcept nogil:
    while parent[part] != part:
        parent[part] = parent[parent[part]]
        part = parent[part]
    return part
