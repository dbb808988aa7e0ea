from libc.stdint cimport int16_t, int32_t


cdef struct Tie:
    int32_t first  # the point with the higher number; -1 in a free slot
    int32_t second
    int32_t side


cdef struct Row:
    # A side minus its base, as a sum over four of the flattened coordinates.
    Py_ssize_t at[4]
    double sign[4]


cdef inline double gather(const Row* row, const double* values) noexcept nogil:
    return (row.sign[0] * values[row.at[0]] + row.sign[1] * values[row.at[1]]) + (
        row.sign[2] * values[row.at[2]] + row.sign[3] * values[row.at[3]]
    )


cdef class Ties:
    cdef public Py_ssize_t n_updates
    cdef readonly object updates_array, scales_array
    cdef Py_ssize_t n_points, n_traits, n_slots
    cdef const double[::1] masses
    cdef double[::1] lightness, pull, velocities, shares, rates, scales, work, overlaps
    cdef double[:, ::1] inverse, updates, others
    cdef int16_t[:, ::1] bases
    cdef int32_t[:, ::1] table
    cdef unsigned char[::1] memory
    cdef Tie* slots
    cdef Row* rows

    cdef Row row(self, Tie tie) noexcept nogil
    cdef bint is_full(self) noexcept nogil
    cdef double slip(self) noexcept nogil
    cdef bint add(self, Tie tie, double share) noexcept nogil
    cdef void drop(self, Py_ssize_t slot) noexcept nogil
    cdef bint rebase(self, Py_ssize_t heir) noexcept nogil
    cdef void set_velocities(self) noexcept nogil
    cdef double* response(self, const Row* row) noexcept nogil
    cdef void apply_updates(self, double* column) noexcept nogil
