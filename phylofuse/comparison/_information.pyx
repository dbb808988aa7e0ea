# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""The mutual information that a cluster and a taxon share by chance."""

from libc.math cimport floor, log

import numpy as np

cdef double NEGLIGIBLE = 1e-18


def chance_information(const double[::1] taxon_sizes, const double[::1] cluster_sizes, double n):
    """Return the expected mutual information of one cell, for each pair of sizes."""
    cells = np.empty((taxon_sizes.shape[0], cluster_sizes.shape[0]))
    cdef double[:, ::1] cell = cells
    cdef Py_ssize_t row, column
    with nogil:
        for row in range(taxon_sizes.shape[0]):
            for column in range(cluster_sizes.shape[0]):
                cell[row, column] = _expected(taxon_sizes[row], cluster_sizes[column], n)
    return cells


cdef double _expected(double a, double b, double n) noexcept nogil:
    # The overlap is hypergeometric. Walking out from its mode needs no factorial.
    cdef double mode = floor((a + 1) * (b + 1) / (n + 2)), mean = a * b / n
    cdef double overlap = mode, weight = 1, mass = 0, total = 0
    while weight > NEGLIGIBLE:
        mass += weight
        if overlap:
            total += weight * overlap * log(overlap / mean)
        weight *= (a - overlap) * (b - overlap) / ((overlap + 1) * (n - a - b + overlap + 1))
        overlap += 1
    overlap, weight = mode, 1
    while overlap and weight > NEGLIGIBLE:
        weight *= overlap * (n - a - b + overlap) / ((a - overlap + 1) * (b - overlap + 1))
        overlap -= 1
        mass += weight
        if overlap:
            total += weight * overlap * log(overlap / mean)
    return total / (mass * n)
