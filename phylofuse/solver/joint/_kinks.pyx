# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""From one kink of the infinity-norm path to the next; see `infinity_norm.py` for the terms."""

import numpy as np

from libc.math cimport INFINITY, fabs

from phylofuse.solver.joint._ties cimport Row, Tie, Ties, gather

# These two are relative to `magnitude`, so that mice stay distinct beside a whale.
cdef double OVERSHOOT = 1e-13  # a side may pass its base by this, so the steepest is tied first
cdef double TOUCHING = 1e-11
cdef double STILL = 1e-10  # slower changes are rounding errors
cdef double MOST_SLIP = 5e-11  # beyond it the ties are factorised afresh


cdef class Walker:
    """A place on the path. The caller's positions and clusters are changed in place."""

    cdef readonly double time, stride, tied_size
    cdef readonly Py_ssize_t n_steps
    cdef readonly bint is_lost
    cdef Ties ties
    cdef const double[::1] sizes
    cdef double[::1] positions, ahead, widest, tied_shares, tied_rates
    cdef Py_ssize_t[::1] cluster, leaders

    def __init__(self, Ties ties, sizes, positions, cluster, time, stride, tied_size):
        self.ties, self.sizes, self.positions, self.cluster = ties, sizes, positions, cluster
        self.time, self.stride, self.tied_size = time, stride, tied_size
        self.ahead, self.widest = np.zeros(len(positions)), np.zeros(len(sizes))
        self.tied_shares, self.tied_rates = np.zeros((2, len(sizes) ** 2))
        self.leaders = np.zeros(len(sizes), np.intp)

    def walk(self, double until):
        """Go on until then, or until the updates are full; stop with True if clusters change."""
        cdef bint regrouped = False
        cdef double before
        with nogil:
            while self.time < until and not (regrouped or self.is_lost or self.ties.is_full()):
                before = self.time
                self.is_lost = not self.step(until) or self.ties.slip() > MOST_SLIP
                self.n_steps += 1
                regrouped = self.time > before and self.regroup()
        return regrouped

    cdef bint step(self, double until) noexcept nogil:
        """Move to the next kink, if one is within the stride, and change the ties there."""
        cdef Py_ssize_t i, spent = -1
        cdef bint is_base = False
        cdef Tie overtaking = Tie(-1, -1, -1)
        cdef double wait = self.first_spent(min(until - self.time, self.stride), &spent, &is_base)
        if wait > 0:
            wait = self.first_overtaking(wait, &overtaking)
        for i in range(self.positions.shape[0]):
            self.positions[i] += wait * self.ties.velocities[i]
            self.ties.shares[i] += wait * self.ties.rates[i]
        self.time = until if wait >= until - self.time else self.time + wait
        if overtaking.first >= 0:
            if wait > TOUCHING * self.time:
                self.stride = 0.9 * self.stride + 0.4 * wait  # about four times the usual wait
            self.tied_size = max(
                self.tied_size, self.sizes[overtaking.first], self.sizes[overtaking.second]
            )
            return self.ties.add(overtaking, 0)
        if is_base:
            return self.ties.rebase(spent)
        if spent >= 0:
            self.ties.drop(spent)
        else:
            self.stride *= 4
        return True

    cdef inline double magnitude(self, Py_ssize_t k) noexcept nogil:
        """Bound what is rounded on the way to point k: itself, its moves and any tied point."""
        return max(self.sizes[k], self.tied_size) + self.time

    cdef double first_spent(self, double wait, Py_ssize_t* found, bint* is_base) noexcept nogil:
        """Shorten the wait to when a tied side, or its base, has no share left."""
        cdef Py_ssize_t slot, pair
        cdef Tie tie
        cdef double weight, share, rate
        for slot in range(self.ties.n_slots):
            tie = self.ties.slots[slot]
            if tie.first >= 0:
                pair = tie.first * self.ties.n_points + tie.second
                self.tied_shares[pair] += self.ties.shares[slot]
                self.tied_rates[pair] += self.ties.rates[slot]
        for slot in range(self.ties.n_slots):
            tie = self.ties.slots[slot]
            if tie.first < 0:
                continue
            pair = tie.first * self.ties.n_points + tie.second
            weight = self.ties.masses[tie.first] * self.ties.masses[tie.second]
            share, rate = max(self.ties.shares[slot], 0), self.ties.rates[slot]
            if rate < -STILL * weight and share < -rate * wait:
                wait, found[0], is_base[0] = -share / rate, slot, False
            share = max(self.time * weight - self.tied_shares[pair], 0)
            rate = weight - self.tied_rates[pair]
            if rate < -STILL * weight and share < -rate * wait:
                wait, found[0], is_base[0] = -share / rate, slot, True
            self.tied_shares[pair] = self.tied_rates[pair] = 0
        return wait

    cdef double first_overtaking(self, double wait, Tie* found) noexcept nogil:
        """Shorten the wait to when a side overtakes its base; few have by the end of the wait."""
        cdef Py_ssize_t n = self.ties.n_points, p = self.ties.n_traits, k, j, base, side, at
        cdef const double* ahead = &self.ahead[0]
        cdef double gap, lead, rate, slack, limit = wait, horizon = INFINITY
        cdef Row row
        for k in range(1, n):
            if limit < 0.5 * horizon:
                horizon = limit
                self.look_ahead(horizon)
            self.measure_from(k)
            slack = OVERSHOOT * self.magnitude(k)
            for j in range(k):
                base = self.ties.bases[k, j]
                at = (base >> 1) * n
                gap = (ahead[at + k] - ahead[at + j]) * (1 - 2 * (base & 1)) if base < 2 * p else 0
                if self.widest[j] - gap <= slack:
                    continue
                for side in range(2 * p):
                    row = self.ties.row(Tie(k, j, side))
                    rate = gather(&row, &self.ties.velocities[0])
                    lead = max(-gather(&row, &self.positions[0]), 0)
                    if rate > STILL and lead + slack < rate * limit:
                        limit, wait = (lead + slack) / rate, lead / rate
                        # A difference that changes its sign passes side 2p on the way.
                        found[0] = Tie(k, j, 2 * p if side == base ^ 1 else side)
        return wait

    cdef void look_ahead(self, double wait) noexcept nogil:
        """Write the positions after the wait, a trait at a time."""
        cdef Py_ssize_t n = self.ties.n_points, p = self.ties.n_traits, k, trait, i
        for k in range(n):
            for trait in range(p):
                i = k * p + trait
                self.ahead[trait * n + k] = self.positions[i] + wait * self.ties.velocities[i]

    cdef void measure_from(self, Py_ssize_t k) noexcept nogil:
        """Write the distances, after the wait, from point k to those before it."""
        cdef Py_ssize_t trait, j
        cdef double* widest = &self.widest[0]
        cdef const double* values
        cdef double gap, here
        for j in range(k):
            widest[j] = 0
        for trait in range(self.ties.n_traits):
            values = &self.ahead[trait * self.ties.n_points]
            here = values[k]
            for j in range(k):
                gap = fabs(here - values[j])
                widest[j] = gap if gap > widest[j] else widest[j]

    cdef bint regroup(self) noexcept nogil:
        """Number the clusters by their first points; tell whether anything changed."""
        cdef Py_ssize_t p = self.ties.n_traits, k, number, trait, n_clusters = 0
        cdef const double* own
        cdef const double* leader
        cdef double reach
        cdef bint changed = False
        for k in range(self.ties.n_points):
            own, reach = &self.positions[k * p], TOUCHING * self.magnitude(k)
            self.leaders[n_clusters] = k
            for number in range(n_clusters + 1):
                leader, trait = &self.positions[self.leaders[number] * p], 0
                while trait < p and fabs(own[trait] - leader[trait]) <= reach:
                    trait += 1
                if trait == p:
                    break
            n_clusters += number == n_clusters
            changed |= self.cluster[k] != number
            self.cluster[k] = number
        return changed
