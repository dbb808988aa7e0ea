# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""Gower's distances, summed column by column.

A matrix product would round by a value's place in the matrix, and so break ties.
"""

cimport cython

from libc.math cimport fabs

cdef enum:
    STRIP = 256  # rows whose sums stay in the cache


@cython.final
cdef class Columns:
    """`values` is by column and row. For a gap it has any finite number, and `has` has 0."""

    cdef const double[:, ::1] values, has
    cdef const double[::1] weights, shares

    def __init__(self, values, has, weights, shares):
        self.values, self.has, self.weights, self.shares = values, has, weights, shares

    def fill(self, double[::1] out, Py_ssize_t start, Py_ssize_t stop, Py_ssize_t first_other):
        """Write the distances of each row from `start` to `stop`, and return how many they are.

        They are those to all later rows from `first_other` on.
        """
        cdef Py_ssize_t row, other, count, written = 0, n_rows = self.values.shape[1]
        with nogil:
            for row in range(start, stop):
                other = max(first_other, row + 1)
                while other < n_rows:
                    count = min(<Py_ssize_t>STRIP, n_rows - other)
                    self.strip(row, other, count, &out[written])
                    other += count
                    written += count
        return written

    cdef void strip(
        self, Py_ssize_t row, Py_ssize_t first, Py_ssize_t count, double* out
    ) noexcept nogil:
        cdef double[STRIP] totals
        cdef double[STRIP] divisors
        cdef const double* values
        cdef const double* has
        cdef double own, weight, share
        cdef Py_ssize_t column, place
        for place in range(count):
            totals[place] = divisors[place] = 0
        for column in range(self.values.shape[0]):
            if not self.has[column, row]:
                continue
            values, has = &self.values[column, first], &self.has[column, first]
            own, weight, share = self.values[column, row], self.weights[column], self.shares[column]
            for place in range(count):
                # Only the codes of a category, or a new value out of range, differ by more than 1.
                totals[place] += min(fabs(own - values[place]), 1.0) * (weight * has[place])
                divisors[place] += share * has[place]
        for place in range(count):
            out[place] = totals[place] / divisors[place]
