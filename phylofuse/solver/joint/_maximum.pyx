# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""Sums over all pairs of points, for the interior-point method of the infinity norm.

A pair's distance is the largest of its 2p sides: its p differences, then their negatives. Each
side has a slack, by which it falls short of the distance, and a share of the pair's pull. Arrays of
sides have shape (pairs, 2p), with the pairs in the order of numpy.tril_indices.
"""

import numpy as np


def stiffness(
    const double[::1] masses,
    const double[:, ::1] slacks,
    const double[:, ::1] shares,
    double[:, ::1] matrix,
):
    """Write the lower triangle of Newton's `matrix` for the (K, p) shifts, flattened."""
    cdef Py_ssize_t n = masses.shape[0], p = slacks.shape[1] // 2, pair = 0, k, j, c, d
    cdef double[:, :, ::1] own = np.zeros((n, p, p))
    cdef double[::1] both = np.empty(p), net = np.empty(p), product = np.empty(p)
    cdef double up, down, total, weight, others, entry
    with nogil:
        for k in range(n):
            for j in range(k):
                total = 0
                for c in range(p):
                    up = shares[pair, c] / slacks[pair, c]
                    down = shares[pair, p + c] / slacks[pair, p + c]
                    both[c], net[c], product[c] = up + down, up - down, up * down
                    total += up + down
                weight = masses[k] * masses[j] / total
                for c in range(p):
                    others = 0  # total - both[c] would cancel when one side has all the pull
                    for d in range(p):
                        if d != c:
                            others += both[d]
                            entry = weight * net[c] * net[d]
                            matrix[k * p + c, j * p + d] = entry
                            own[k, c, d] -= entry
                            own[j, c, d] -= entry
                    entry = weight * (4 * product[c] + both[c] * others)
                    matrix[k * p + c, j * p + c] = -entry
                    own[k, c, c] += entry
                    own[j, c, c] += entry
                pair += 1
        for k in range(n):
            for c in range(p):
                own[k, c, c] += masses[k]
                for d in range(c + 1):
                    matrix[k * p + c, k * p + d] = own[k, c, d]


def respond(
    const double[::1] masses,
    const double[:, :, ::1] state,
    const double[:, ::1] targets,
    const double[:, ::1] points,
    double zoom,
    const double[:, ::1] shifts,
    double[:, :, ::1] change,
):
    """Write Newton's `change` to `state`, slacks then shares, for a move of zoom * points + shifts.

    Each slack times its share aims at its target, and each pair's shares at a sum of 1. Return the
    (K, p) pull of the changed shares, and the largest fraction of itself that anything loses.
    """
    cdef Py_ssize_t n = masses.shape[0], p = points.shape[1], pair = 0, k, j, c, side, tightest
    result = np.zeros((n, p))
    cdef double[:, ::1] pull = result
    cdef double[::1] moves = np.empty(2 * p), inverses = np.empty(2 * p)
    cdef const double* slack
    cdef const double* share
    cdef const double* target
    cdef double* slack_change
    cdef double* share_change
    cdef double sign, gap, shift, base_gap, base_shift, least
    cdef double total, rise, ratio, force, loss = 0
    with nogil:
        for k in range(n):
            for j in range(k):
                slack, share, target = &state[0, pair, 0], &state[1, pair, 0], &targets[pair, 0]
                slack_change, share_change = &change[0, pair, 0], &change[1, pair, 0]
                # Moves count from the tightest side's, lest a far pair's swamp its small slack.
                tightest, least = 0, slack[0]
                for side in range(1, 2 * p):
                    tightest += (slack[side] < least) * (side - tightest)  # a branch is far slower
                    least = min(least, slack[side])
                c, sign = tightest - p * (tightest >= p), 1 - 2 * (tightest >= p)
                base_gap = sign * (points[k, c] - points[j, c])
                base_shift = sign * (shifts[k, c] - shifts[j, c])
                for c in range(p):
                    gap, shift = points[k, c] - points[j, c], shifts[k, c] - shifts[j, c]
                    moves[c] = zoom * (gap - base_gap) + (shift - base_shift)
                    moves[p + c] = zoom * (-gap - base_gap) + (-shift - base_shift)
                total, rise = 0, -1
                for side in range(2 * p):
                    inverses[side] = 1 / slack[side]
                    ratio = share[side] * inverses[side]
                    total += ratio
                    rise += target[side] * inverses[side] + ratio * moves[side]
                rise /= total
                for side in range(2 * p):
                    slack_change[side] = rise - moves[side]
                    ratio = slack_change[side] * inverses[side]
                    share_change[side] = target[side] * inverses[side] - share[side] * (1 + ratio)
                    loss = max(loss, -ratio)
                    if -share_change[side] > loss * share[side]:
                        loss = -share_change[side] / share[side]
                for c in range(p):
                    force = (share[c] + share_change[c]) - (share[p + c] + share_change[p + c])
                    pull[k, c] -= masses[k] * masses[j] * force
                    pull[j, c] += masses[k] * masses[j] * force
                pair += 1
    return result, loss
