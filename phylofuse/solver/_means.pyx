# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""The leaf of each row, and the mean of each leaf."""

import numpy as np

from libc.stdint cimport int64_t


def number_leaves(const int64_t[::1] groups, Py_ssize_t limit):
    """Do what `pandas.factorize` does, for groups from 0 to below `limit`."""
    leaves, labels = np.empty(groups.shape[0], np.intp), np.empty(limit, np.int64)
    cdef Py_ssize_t[::1] leaf = leaves, leaf_of_group = np.full(limit, -1, np.intp)
    cdef int64_t[::1] label = labels
    cdef Py_ssize_t row, count = 0
    with nogil:
        for row in range(groups.shape[0]):
            if leaf_of_group[groups[row]] < 0:
                leaf_of_group[groups[row]], label[count] = count, groups[row]
                count += 1
            leaf[row] = leaf_of_group[groups[row]]
    return leaves, labels[:count].copy()


def leaf_means(
    const double[::1] values, const Py_ssize_t[::1] leaf, const Py_ssize_t[::1] sizes
):
    """Sum in the order given. A second pass makes the mean of equal values exact."""
    first_pass, second_pass = np.zeros((2, sizes.shape[0]))
    cdef double[::1] rough = first_pass, half_error = second_pass
    cdef Py_ssize_t row, k
    with nogil:
        for row in range(values.shape[0]):
            k = leaf[row]
            rough[k] += values[row] / sizes[k]
        for row in range(values.shape[0]):
            k = leaf[row]
            half_error[k] += (values[row] / 2 - rough[k] / 2) / sizes[k]  # halves cannot overflow
    return first_pass + 2 * second_pass
