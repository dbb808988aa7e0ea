# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""Sums over all pairs of clusters under the Euclidean norm.

Points have shape (2, K, p): a rounded value and what the rounding lost. Two clusters about to fuse
are far closer than one double can tell, and the direction between them still matters.
"""

from libc.math cimport INFINITY, fabs, sqrt

import numpy as np


cdef inline double _length(const double* vector, Py_ssize_t p) noexcept nogil:
    cdef double total = 0, largest = 0
    cdef Py_ssize_t c
    for c in range(p):
        total += vector[c] * vector[c]
    if total > 1e-280:
        return sqrt(total)
    for c in range(p):
        largest = max(largest, fabs(vector[c]))
    if largest == 0:
        return 0
    total = 0
    for c in range(p):
        total += (vector[c] / largest) * (vector[c] / largest)
    return largest * sqrt(total)


cdef inline double _direction(
    const double[:, :, ::1] points, Py_ssize_t k, Py_ssize_t j, double* direction
) noexcept nogil:
    """Write the unit vector from point j to point k, and return their distance."""
    cdef Py_ssize_t c, p = points.shape[2]
    for c in range(p):
        direction[c] = (points[0, k, c] - points[0, j, c]) + (points[1, k, c] - points[1, j, c])
    cdef double distance = _length(direction, p)
    for c in range(p):
        direction[c] /= distance
    return distance


def newton_system(
    const double[:, :, ::1] means,
    const double[:, :, ::1] positions,
    const double[::1] sizes,
    double lam,
):
    """Return the Hessian's lower triangle, and the negated gradients of objective and penalty."""
    cdef Py_ssize_t n = sizes.shape[0], p = means.shape[2], k, j, c, d
    hessian_array, forces_array = np.zeros((n * p, n * p)), np.zeros((2, n, p))
    cdef double[:, ::1] hessian = hessian_array
    cdef double[:, :, ::1] forces = forces_array
    cdef double[::1] direction = np.empty(p)
    cdef double weight, stiffness, entry, strayed
    with nogil:
        for k in range(n):
            for j in range(k):
                weight = sizes[k] * sizes[j]
                stiffness = weight * (lam / _direction(positions, k, j, &direction[0]))
                for c in range(p):
                    forces[1, k, c] -= weight * direction[c]
                    forces[1, j, c] += weight * direction[c]
                    for d in range(p):
                        entry = stiffness * ((c == d) - direction[c] * direction[d])
                        hessian[k * p + c, j * p + d] = -entry
                        hessian[k * p + c, k * p + d] += entry
                        hessian[j * p + c, j * p + d] += entry
        for k in range(n):
            for c in range(p):
                hessian[k * p + c, k * p + c] += sizes[k]
                strayed = positions[0, k, c] - means[0, k, c]
                strayed += positions[1, k, c] - means[1, k, c]
                forces[0, k, c] = lam * forces[1, k, c] - sizes[k] * strayed
    return hessian_array, forces_array


def largest_strain(const double[:, :, ::1] positions, const double[:, ::1] step):
    """Return the most that `step` moves any two points, as a share of their distance."""
    cdef Py_ssize_t p = step.shape[1], k, j, c
    cdef double[::1] vector = np.empty(p)
    cdef double largest = 0, distance, strain
    with nogil:
        for k in range(step.shape[0]):
            for j in range(k):
                distance = _direction(positions, k, j, &vector[0])
                for c in range(p):
                    vector[c] = step[k, c] - step[j, c]
                strain = _length(&vector[0], p) / distance
                largest = max(largest, strain) if strain == strain else INFINITY
    return largest


def forecast(
    const double[:, :, ::1] means,
    const double[:, :, ::1] positions,
    const double[:, ::1] velocity,
    const double[::1] sizes,
):
    """Return two (K, K) tables, infinite on and above the diagonal.

    The first is the rise in lambda that closes each pair's distance at its present rate; the
    second is the lambda at which the two would fuse if they were alone.
    """
    cdef Py_ssize_t n = sizes.shape[0], p = means.shape[2], k, j, c
    tables = np.full((2, n, n), INFINITY)
    cdef double[:, ::1] waits = tables[0], alone = tables[1]
    cdef double[::1] direction = np.empty(p)
    cdef double distance, closing
    with nogil:
        for k in range(n):
            for j in range(k):
                alone[k, j] = _direction(means, k, j, &direction[0]) / (sizes[k] + sizes[j])
                distance = _direction(positions, k, j, &direction[0])
                closing = 0
                for c in range(p):
                    closing += direction[c] * (velocity[j, c] - velocity[k, c])
                if closing > 0:
                    waits[k, j] = distance / closing
    return tables
