# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""Ward's clustering or average linkage of points with sizes, by the nearest-neighbour chain.

The chain goes from a cluster to its nearest, and on to that one's nearest, until two clusters are
each other's nearest. Those two merge, and the rest of the chain stays valid.

The clusters are kept sorted by a *key*, their coordinate along one direction. Two clusters are at
least as far apart as their keys, so a search stops where the keys differ too much. The average
distance between two clusters is at least that between their centroids, so it is measured for few.
"""

cimport cython

import numpy as np

from libc.math cimport INFINITY, sqrt
from libc.stdint cimport uint32_t
from libc.string cimport memcpy, memmove

from phylofuse.solver.geometry._rough cimport (
    BLOCK, near_in_block, norm_of, rough_floor, rough_stretch, round_point, take_place,
    vacant_blocks,
)

cdef enum:  # the columns of a cluster's row
    KEY, SIZE, POINT, CENTROID

cdef double ROUNDING = 1e-12  # for coordinates of about 1


@cython.final
cdef class NeighborChain:
    """A cluster is named after its first point. A row of size 0 is vacant, but keeps its key."""

    cdef double[:, ::1] rows
    cdef float[:, :, ::1] rough  # by block, trait and row; infinite for a vacant row
    cdef float[::1] shares  # by row, 1 / size
    cdef double[:, ::1] key_ranges  # by block, its first and last key; a row is slow to fetch
    cdef double[::1] spare_row
    cdef float[::1] rough_point
    cdef double[:, ::1] members  # the rows as they were at first, by point
    cdef Py_ssize_t[::1] row_of_point, chain, next_member
    cdef Py_ssize_t n_rows, n_traits, chain_length, next_start
    cdef bint is_ward
    cdef double least_size
    cdef double[:, ::1] merge_rows
    cdef readonly Py_ssize_t n_merges
    cdef readonly object merges

    def __init__(self, points, sizes, keys, bint is_ward, Py_ssize_t n_merges):
        order = np.argsort(keys, kind="stable")
        members = np.column_stack([keys, sizes, np.arange(len(order)), points])
        self.members, self.rows, self.is_ward = members, members[order], is_ward
        self.next_member = np.arange(len(order))  # each cluster's points form a ring
        self.spare_row = np.empty(self.rows.shape[1])
        self.row_of_point, self.chain = np.argsort(order), np.empty(len(order), dtype=np.intp)
        self.n_rows, self.n_traits = points.shape
        self.least_size = sizes.min()
        self.merge_rows = self.merges = np.empty((n_merges, 3))
        self.rough = vacant_blocks(self.n_rows, self.n_traits)
        self.shares = np.zeros(self.rough.shape[0] * BLOCK, np.float32)
        self.key_ranges = np.empty((self.rough.shape[0], 2))
        self.rough_point = np.empty(self.n_traits, np.float32)
        self.index_rows(0, self.n_rows)

    def advance(self, Py_ssize_t work):
        """Add (point, point, height) rows to `merges` until about `work` numbers were compared."""
        cdef Py_ssize_t top, before, nearest, row
        cdef double cost
        with nogil:
            while work > 0 and self.n_merges < self.merge_rows.shape[0]:
                if not self.chain_length:
                    self.start_chain()
                top = self.chain[self.chain_length - 1]
                before = self.chain[self.chain_length - 2] if self.chain_length > 1 else -1
                row = self.row_of_point[top]
                nearest = self.nearest(row, before, &cost, &work)
                if nearest == before:
                    # A fresh chain spreads the merges of average linkage, so that its clusters
                    # stay small and quick to measure.
                    self.chain_length = self.chain_length - 2 if self.is_ward else 0
                    self.merge(row, self.row_of_point[before], sqrt((1 + self.is_ward) * cost))
                else:
                    self.chain[self.chain_length] = nearest
                    self.chain_length += 1

    cdef void start_chain(self) noexcept nogil:
        self.next_start = (self.next_start + 1) % self.n_rows
        while not self.rows[self.next_start, SIZE]:
            self.next_start = (self.next_start + 1) % self.n_rows
        self.chain[0], self.chain_length = <Py_ssize_t>self.rows[self.next_start, POINT], 1

    cdef double cost(
        self, const double* one, const double* other, double distance, Py_ssize_t* work
    ) noexcept nogil:
        """Return the rise in the sum of squares, or the square of the average distance."""
        if self.is_ward:
            return distance * (one[SIZE] * other[SIZE] / (one[SIZE] + other[SIZE]))
        # In one order from both sides, so that rounding cannot lead the chain in a circle.
        cdef Py_ssize_t first = <Py_ssize_t>min(one[POINT], other[POINT]), left = first
        cdef Py_ssize_t second = <Py_ssize_t>max(one[POINT], other[POINT]), right = second
        cdef double total = 0
        while True:
            total += self.members[left, SIZE] * self.members[right, SIZE] * sqrt(
                squared_distance(&self.members[left, 0], &self.members[right, 0], self.n_traits)
            )
            work[0] -= self.n_traits
            right = self.next_member[right]
            if right == second:
                left = self.next_member[left]
                if left == first:
                    total /= one[SIZE] * other[SIZE]
                    return max(total * total, distance)

    cdef Py_ssize_t nearest(
        self, Py_ssize_t own_row, Py_ssize_t before, double* least, Py_ssize_t* work
    ) noexcept nogil:
        """Of equally near clusters take `before`, so that the chain ends, or else the first.

        No cluster beyond the squared distance `reach` can cost less than the best so far. In
        Ward's clustering, nor can one beyond that cost times the sum of both clusters' 1 / size.
        """
        cdef const double* own = &self.rows[own_row, 0]
        cdef const double* other
        cdef double least_factor = (
            own[SIZE] * self.least_size / (own[SIZE] + self.least_size) if self.is_ward else 1
        )
        cdef double best_cost = INFINITY, reach = INFINITY, cost, distance
        cdef Py_ssize_t best = before, n_traits = self.n_traits, own_block = own_row // BLOCK
        cdef Py_ssize_t step = 0, side, block, first, row
        cdef float* point = &self.rough_point[0]
        cdef uint32_t near
        cdef bint goes_on = True
        cdef double floor = rough_floor(norm_of(own + CENTROID, n_traits))
        cdef double stretch = rough_stretch(n_traits)
        cdef double own_share = 1 / own[SIZE] if self.is_ward else 1
        round_point(own + CENTROID, n_traits, point)
        if before >= 0:
            other = &self.rows[self.row_of_point[before], 0]
            best_cost = self.cost(own, other, squared_distance(own, other, n_traits), work)
            reach = best_cost / least_factor * (1 + ROUNDING)
        while goes_on:  # outwards on both sides, a block at a time
            goes_on = False
            for side in range(-1 if step else 1, 2, 2):
                block = own_block + side * step
                first = block * BLOCK
                if block < 0 or first >= self.n_rows:
                    continue
                distance = side * (self.key_ranges[block, <int>(side < 0)] - own[KEY]) - ROUNDING
                if distance > 0 and distance * distance > reach:
                    continue
                goes_on = True
                near = near_in_block(
                    &self.rough[block, 0, 0],
                    point,
                    n_traits,
                    stretch * best_cost * own_share + floor,
                    &self.shares[first] if self.is_ward else NULL,
                    stretch * best_cost,
                )
                while near:
                    row = first + take_place(&near)
                    if row >= self.n_rows or row == own_row or not self.rows[row, SIZE]:
                        continue
                    other = &self.rows[row, 0]
                    distance = squared_distance(own, other, n_traits)
                    if distance > reach:
                        continue
                    cost = self.cost(own, other, distance, work)
                    if cost < best_cost or (
                        cost == best_cost and best != before and other[POINT] < best
                    ):
                        best_cost, best = cost, <Py_ssize_t>other[POINT]
                        reach = best_cost / least_factor * (1 + ROUNDING)
            step += 1
        least[0] = best_cost
        work[0] -= 2 * step * BLOCK * n_traits
        return best

    cdef void merge(self, Py_ssize_t one, Py_ssize_t other, double height) noexcept nogil:
        cdef Py_ssize_t low_row = min(one, other), high_row = max(one, other), column, place
        cdef double* low = &self.rows[low_row, 0]
        cdef double* high = &self.rows[high_row, 0]
        cdef double* merged = &self.spare_row[0]
        cdef double share = high[SIZE] / (low[SIZE] + high[SIZE])
        cdef size_t row_bytes = self.rows.shape[1] * sizeof(double)
        self.merge_rows[self.n_merges, 0] = low[POINT]
        self.merge_rows[self.n_merges, 1] = high[POINT]
        self.merge_rows[self.n_merges, 2] = height
        self.n_merges += 1
        one, other = <Py_ssize_t>low[POINT], <Py_ssize_t>high[POINT]
        self.next_member[one], self.next_member[other] = (
            self.next_member[other], self.next_member[one]
        )
        for column in range(self.rows.shape[1]):
            merged[column] = low[column] + share * (high[column] - low[column])
        merged[SIZE], merged[POINT] = low[SIZE] + high[SIZE], min(low[POINT], high[POINT])
        high[SIZE] = 0

        place = low_row
        while place < high_row and self.rows[place + 1, KEY] < merged[KEY]:
            place += 1
        memmove(low, low + self.rows.shape[1], (place - low_row) * row_bytes)
        memcpy(&self.rows[place, 0], merged, row_bytes)
        self.index_rows(low_row, place + 1)
        self.index_rows(high_row, high_row + 1)
        if 8 * (self.members.shape[0] - self.n_merges) < 7 * self.n_rows:
            self.drop_vacant_rows(row_bytes)

    cdef void drop_vacant_rows(self, size_t row_bytes) noexcept nogil:
        cdef Py_ssize_t row, kept = 0
        self.least_size = INFINITY
        for row in range(self.n_rows):
            if self.rows[row, SIZE]:
                memmove(&self.rows[kept, 0], &self.rows[row, 0], row_bytes)
                self.least_size = min(self.least_size, self.rows[kept, SIZE])
                kept += 1
        self.n_rows = kept
        self.index_rows(0, kept)

    cdef void index_rows(self, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
        """Bring all that is kept beside `rows` up to date for those that moved or changed."""
        cdef size_t row
        cdef Py_ssize_t trait
        for row in range(<size_t>start, <size_t>stop):
            if row % BLOCK == 0 or row % BLOCK == BLOCK - 1:
                self.key_ranges[row // BLOCK, row % 2] = self.rows[row, KEY]
            if not self.rows[row, SIZE]:
                self.rough[row // BLOCK, 0, row % BLOCK] = INFINITY
                continue
            self.row_of_point[<Py_ssize_t>self.rows[row, POINT]] = row
            self.shares[row] = 1 / self.rows[row, SIZE]
            for trait in range(self.n_traits):
                self.rough[row // BLOCK, trait, row % BLOCK] = self.rows[row, CENTROID + trait]


cdef inline double squared_distance(
    const double* one, const double* other, Py_ssize_t n_traits
) noexcept nogil:
    """Two running sums let the additions overlap."""
    cdef double even = 0, odd = 0, difference
    cdef Py_ssize_t column = CENTROID, stop = CENTROID + n_traits
    while column + 1 < stop:
        difference = one[column] - other[column]
        even += difference * difference
        difference = one[column + 1] - other[column + 1]
        odd += difference * difference
        column += 2
    if column < stop:
        difference = one[column] - other[column]
        even += difference * difference
    return even + odd
