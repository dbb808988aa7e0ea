# cython: language_level=3, boundscheck=False, wraparound=False
"""An argsort at the price of a plain sort: each key carries its row in its low bits.

And a sort of the rows of a matrix, which reads of each row only as much as decides.
"""

from libc.stdint cimport INT64_MAX, int64_t
from libc.string cimport memcpy


def pack_keys(
    const double[::1] values, int64_t row_mask, int64_t[::1] keys, Py_ssize_t start, Py_ssize_t stop
):
    """Write integers that sort as the values do, but for the bits that give way to the row."""
    cdef Py_ssize_t row
    cdef int64_t bits
    cdef double value
    with nogil:
        for row in range(start, stop):
            value = values[row] + 0.0  # -0.0 becomes 0.0
            memcpy(&bits, &value, sizeof(bits))
            bits ^= (bits >> 63) & INT64_MAX
            keys[row] = (bits & ~row_mask) | row


def unpack_keys(
    const double[::1] values,
    int64_t row_mask,
    int64_t[::1] keys,
    double[::1] ascending,
    Py_ssize_t start,
    Py_ssize_t stop,
):
    """Turn sorted keys into rows, and fetch their values."""
    cdef Py_ssize_t position
    with nogil:
        for position in range(start, stop):
            keys[position] &= row_mask
            ascending[position] = values[keys[position]]


def finish_sorting(int64_t[::1] rows, double[::1] ascending, Py_ssize_t moves_left):
    """Order the values that differed only in the lost bits; return False if that takes too long."""
    cdef Py_ssize_t position, place
    cdef int64_t row
    cdef double value
    with nogil:
        for position in range(1, rows.shape[0]):
            value = ascending[position]
            if value >= ascending[position - 1]:
                continue
            row = rows[position]
            place = position
            while place and ascending[place - 1] > value:
                ascending[place] = ascending[place - 1]
                rows[place] = rows[place - 1]
                place -= 1
            ascending[place] = value
            rows[place] = row
            moves_left -= position - place
            if moves_left < 0:
                break
    return moves_left >= 0


def merge_rows(
    const double[:, :] matrix,
    const Py_ssize_t[::1] rows,
    Py_ssize_t run,
    Py_ssize_t[::1] merged,
):
    """Merge each two runs of rows that are in order already."""
    cdef Py_ssize_t count = rows.shape[0], last = matrix.shape[1] - 1
    cdef Py_ssize_t place = 0, left, right, middle, stop, column
    cdef bint takes_left
    with nogil:
        while place < count:
            middle, stop = min(place + run, count), min(place + 2 * run, count)
            left, right = place, middle
            while place < stop:
                takes_left = left < middle
                if takes_left and right < stop:
                    column = 0
                    while column < last and (
                        matrix[rows[left], column] == matrix[rows[right], column]
                    ):
                        column += 1
                    takes_left = matrix[rows[left], column] <= matrix[rows[right], column]
                merged[place] = rows[left if takes_left else right]
                left, right, place = left + takes_left, right + 1 - takes_left, place + 1
