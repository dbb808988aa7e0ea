# The search for one point's nearest, which every index shares. An index only rules points out.
# What it cannot rule out it offers, and that is measured here in double precision.

cdef struct Query:
    const double* point
    Py_ssize_t n_axes
    Py_ssize_t label
    Py_ssize_t count
    double* distances  # squared and ascending; the last is the bound on the search
    Py_ssize_t* found


cdef inline double reach_of(const Query* query) noexcept nogil:
    return query.distances[query.count - 1]


cdef inline void offer(Query* query, const double* point, size_t row) noexcept nogil:
    """Of equally near points the first wins.

    The row is unsigned, so that -1 for "none yet" comes after every point.
    """
    cdef Py_ssize_t last = query.count - 1, slot = query.count, axis
    cdef double distance = 0
    for axis in range(query.n_axes):
        distance += (point[axis] - query.point[axis]) * (point[axis] - query.point[axis])
    while slot and (
        distance < query.distances[slot - 1]
        or (distance == query.distances[slot - 1] and row < <size_t>query.found[slot - 1])
    ):
        slot -= 1
        if slot < last:
            query.distances[slot + 1] = query.distances[slot]
            query.found[slot + 1] = query.found[slot]
    if slot <= last:
        query.distances[slot], query.found[slot] = distance, row
