# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""The ties of one linear piece and the velocities that they allow; see `infinity_norm.py`.

The inverse of the ties' Gram matrix is `inverse` plus the scaled outer products of `updates`.
The caller folds those in by the batch, where a matrix product is far faster.
"""

import numpy as np

from libc.math cimport fabs

cdef double DEPENDENT = 1e-13  # a tie that keeps less of its squared length follows from the others
cdef Py_ssize_t BATCH = 64


cdef inline void scatter(const Row* row, double amount, double* values) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(4):
        values[row.at[i]] += amount * row.sign[i]


cdef inline void add_multiple(
    double* total, const double* term, double factor, Py_ssize_t count
) noexcept nogil:
    cdef Py_ssize_t i
    if factor:
        for i in range(count):
            total[i] += factor * term[i]


cdef class Ties:
    """Linearly independent ties, in K p slots. The caller's arrays are changed in place."""

    def __init__(self, masses, pull, bases, table, shares, rates, inverse):
        cdef Py_ssize_t slot, size = len(pull)
        self.n_points, self.n_traits = len(masses), size // len(masses)
        self.masses, self.lightness = masses, np.repeat(1 / masses, self.n_traits)
        self.pull, self.bases, self.table = pull, bases, table
        self.shares, self.rates, self.inverse = shares, rates, inverse
        self.velocities, self.work = np.zeros((2, size))
        self.updates = self.updates_array = np.zeros((BATCH + 2 * self.n_traits, size))
        self.scales = self.scales_array = np.zeros(len(self.updates_array))
        self.overlaps, self.others = np.zeros(len(self.updates_array)), np.zeros((size, 2))
        self.memory = np.zeros(size * sizeof(Row), np.uint8)
        self.slots, self.rows = <Tie*>&self.table[0, 0], <Row*>&self.memory[0]
        for slot in range(size):
            if self.slots[slot].first >= 0:
                self.rows[slot], self.n_slots = self.row(self.slots[slot]), slot + 1
        self.set_velocities()

    cdef Row row(self, Tie tie) noexcept nogil:
        cdef Row row
        cdef Py_ssize_t i, side, p = self.n_traits
        for i in range(2):
            side = self.bases[tie.first, tie.second] if i else tie.side
            row.at[2 * i] = tie.first * p + side // 2 % p
            row.at[2 * i + 1] = tie.second * p + side // 2 % p
            row.sign[2 * i] = (side < 2 * p) * (1 - 2 * (side % 2)) * (1 - 2 * i)
            row.sign[2 * i + 1] = -row.sign[2 * i]
        return row

    cdef bint is_full(self) noexcept nogil:
        """The rows beyond the batch are room for one change, which takes fewer than 2p updates."""
        return self.n_updates >= BATCH

    cdef double slip(self) noexcept nogil:
        """Return the most speed at which rounding lets a tied side leave its base."""
        cdef Py_ssize_t slot
        cdef double most = 0
        for slot in range(self.n_slots):
            if self.slots[slot].first >= 0:
                most = max(most, fabs(gather(&self.rows[slot], &self.velocities[0])))
        return most

    cdef bint add(self, Tie tie, double share) noexcept nogil:
        """Return False if the other ties imply this one, as only rounding can make it seem new."""
        cdef Row row = self.row(tie)
        cdef double* answer = self.response(&row)
        cdef Py_ssize_t i, slot, free = self.n_slots
        cdef double left = 0, whole = gather(&row, &self.work[0])
        self.work[:] = 0
        scatter(&row, 1, &self.work[0])
        for slot in range(self.n_slots - 1, -1, -1):
            scatter(&self.rows[slot], -answer[slot], &self.work[0])
            if self.slots[slot].first < 0:
                free = slot
        for i in range(self.work.shape[0]):
            left += self.work[i] * self.work[i] * self.lightness[i]
        if left < DEPENDENT * whole or free == self.table.shape[0]:
            return False
        self.n_slots = max(self.n_slots, free + 1)
        self.slots[free], self.rows[free], self.shares[free], answer[free] = tie, row, share, -1
        cdef double rate = gather(&row, &self.velocities[0]) / left
        add_multiple(&self.rates[0], answer, -rate, self.n_slots)
        self.scales[self.n_updates] = 1 / left
        self.n_updates += 1
        self.set_velocities()
        return True

    cdef void drop(self, Py_ssize_t slot) noexcept nogil:
        cdef Py_ssize_t update
        cdef double* column = &self.updates[self.n_updates, 0]
        self.updates[self.n_updates, :] = self.inverse[slot, :]
        for update in range(self.n_updates):
            self.overlaps[update] = self.updates[update, slot]
        self.apply_updates(column)
        add_multiple(&self.rates[0], column, -self.rates[slot] / column[slot], self.n_slots)
        self.scales[self.n_updates] = -1 / column[slot]
        self.n_updates += 1
        self.slots[slot].first, self.shares[slot], self.rates[slot] = -1, 0, 0
        self.set_velocities()

    cdef bint rebase(self, Py_ssize_t heir) noexcept nogil:
        """Make a tied side the base of its pair, and tie the pair's other sides to it."""
        cdef Tie pair = self.slots[heir]
        cdef Row row = self.rows[heir]
        cdef double weight = self.masses[pair.first] * self.masses[pair.second]
        cdef Py_ssize_t slot, other, n_others = 0
        for slot in range(self.n_slots):
            if self.slots[slot].first == pair.first and self.slots[slot].second == pair.second:
                self.others[n_others, 0] = self.slots[slot].side
                self.others[n_others, 1] = self.shares[slot]
                n_others += slot != heir
                self.drop(slot)
        add_multiple(&self.rates[0], self.response(&row), -weight, self.n_slots)
        scatter(&row, weight, &self.pull[0])
        self.bases[pair.first, pair.second] = pair.side
        self.set_velocities()
        for other in range(n_others):
            pair.side = <int32_t>self.others[other, 0]
            if not self.add(pair, self.others[other, 1]):
                return False
        return True

    cdef void set_velocities(self) noexcept nogil:
        cdef Py_ssize_t i, slot
        self.velocities[:] = self.pull
        for slot in range(self.n_slots):
            scatter(&self.rows[slot], self.rates[slot], &self.velocities[0])
        for i in range(self.velocities.shape[0]):
            self.velocities[i] *= -self.lightness[i]

    cdef double* response(self, const Row* row) noexcept nogil:
        """Return how the rates offset a unit force along `row`; it lies in the next free update."""
        cdef Py_ssize_t i, slot, update
        cdef double overlap
        cdef double* column = &self.updates[self.n_updates, 0]
        self.updates[self.n_updates, :] = 0
        self.overlaps[:] = 0
        self.work[:] = 0
        for i in range(4):
            self.work[row.at[i]] += row.sign[i] * self.lightness[row.at[i]]
        for slot in range(self.n_slots):
            overlap = gather(&self.rows[slot], &self.work[0])
            if overlap and self.slots[slot].first >= 0:
                add_multiple(column, &self.inverse[slot, 0], overlap, self.n_slots)
                for update in range(self.n_updates):
                    self.overlaps[update] += overlap * self.updates[update, slot]
        self.apply_updates(column)
        return column

    cdef void apply_updates(self, double* column) noexcept nogil:
        """Complete a product with `inverse`, given its vector's `overlaps` with the updates."""
        cdef Py_ssize_t slot, update
        cdef double factor
        for update in range(self.n_updates):
            factor = self.overlaps[update] * self.scales[update]
            add_multiple(column, &self.updates[update, 0], factor, self.n_slots)
        for slot in range(self.n_slots):
            if self.slots[slot].first < 0:
                column[slot] = 0
