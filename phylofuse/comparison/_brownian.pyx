# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""The two passes over a tree whose tips come first, and whose children precede their parents."""

import numpy as np

from libc.math cimport log


def join_tips(
    const Py_ssize_t[::1] parents,
    const double[::1] lengths,
    const double[::1] values,
    double[::1] differences,
    double[::1] spreads,
):
    """Fill in each contrast and its variance.

    Return the root's value, its variance, the sum of squares, and the sum of the log spreads.
    """
    cdef Py_ssize_t n_nodes = parents.shape[0] + 1, node, parent, count = 0
    cdef double[:, ::1] state = np.empty((n_nodes, 2))  # an estimate, and its variance
    cdef double variance, spread, difference, weight, share
    cdef double squares = 0, product = 1, log_sum = 0
    with nogil:
        for node in range(n_nodes):
            if node < values.shape[0]:
                state[node, 0], state[node, 1] = values[node], 0
            else:
                state[node, 1] = -1  # no child has reached it yet
        for node in range(n_nodes - 1):
            parent, variance = parents[node], state[node, 1] + lengths[node]
            if state[parent, 1] < 0:
                state[parent, 0], state[parent, 1] = state[node, 0], variance
                continue
            spread, difference = variance + state[parent, 1], state[node, 0] - state[parent, 0]
            weight = 1 / spread
            share = state[parent, 1] * weight
            state[parent, 0] += difference * share
            state[parent, 1] = variance * share
            squares += difference * difference * weight
            differences[count], spreads[count] = difference, spread
            count += 1
            product *= spread  # a logarithm for each would take most of the time
            if not 1e-100 < product < 1e100:
                log_sum, product = log_sum + log(product), 1
    return state[n_nodes - 1, 0], state[n_nodes - 1, 1], squares, log_sum + log(product)


def add_ancestors(const Py_ssize_t[::1] parents, double[:, ::1] steps):
    """Turn the step along each node's branch into the sum of the steps since the root."""
    cdef Py_ssize_t node, trait, n_branches = parents.shape[0]
    with nogil:
        for node in range(n_branches - 1, -1, -1):
            if parents[node] < n_branches:
                for trait in range(steps.shape[1]):
                    steps[node, trait] += steps[parents[node], trait]
