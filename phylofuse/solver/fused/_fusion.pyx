# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""When each gap closes, by divide and conquer.

The package's docstring derives the lambda at which two clusters meet.

A stretch of means is solved with its two end gaps held open. Joining two solved stretches changes
only the history of the cluster that grows from the gap between them, and that cluster only moves
outwards. So a join takes linear time at worst, and about the depth of the tree as a rule.

Times are kept as *urgencies*, which fall as lambda grows: 1 / lambda while a double holds that,
and -log(lambda) beyond.
"""

import numpy as np

from libc.float cimport DBL_MAX
from libc.math cimport INFINITY, exp, fabs, log
from libc.stdint cimport int32_t

from phylofuse.solver.fused._flux cimport log_flux, plain_flux

cdef double NEVER = -INFINITY
cdef double SMALL_FLUX = 1e-200
cdef double SMALL_URGENCY = 1e-300


cdef struct Closing:
    # The two clusters that met at a gap, so that a later join steps over either at once.
    double moment_below
    double moment_above
    int32_t start
    int32_t stop


cdef struct Line:
    const double* means
    const double* mass_below
    const double* flux
    const double* corrections
    double* urgency  # with which each gap closes
    Closing* closings


cdef struct Cluster:
    Py_ssize_t start
    Py_ssize_t stop
    double moment  # sum of n_k (y_k - y_start): close means keep their difference at any offset


cdef inline Cluster merged(const Line* line, Cluster low, Cluster high) noexcept nogil:
    cdef double mass = line.mass_below[high.stop] - line.mass_below[high.start]
    cdef double rise = line.means[high.start] - line.means[low.start]
    return Cluster(low.start, high.stop, low.moment + high.moment + mass * rise)


cdef inline double meeting(const Line* line, Cluster low, Cluster high) noexcept nogil:
    """Return the urgency with which two neighbours meet if neither changes."""
    cdef Py_ssize_t start = low.start, gap = high.start, stop = high.stop
    cdef double mass_low = line.mass_below[gap] - line.mass_below[start]
    cdef double mass_high = line.mass_below[stop] - line.mass_below[gap]
    cdef double flux = line.flux[gap], correction = line.corrections[gap]
    # Distance and speed are both multiplied by the two masses, which saves divisions.
    cdef double distance = (
        mass_high * (mass_low * (line.means[gap] - line.means[start]) - low.moment)
        + mass_low * high.moment
    )
    cdef double speed = (
        mass_high * ((flux - plain_flux(line.flux[start])) + (correction - line.corrections[start]))
        + mass_low * ((flux - plain_flux(line.flux[stop])) + (correction - line.corrections[stop]))
    )
    cdef double urgency = speed / distance
    if flux < SMALL_FLUX or fabs(urgency) < SMALL_URGENCY:
        return distant_meeting(line, start, gap, stop, distance, speed)
    return urgency if urgency > 0 else NEVER


cdef double distant_meeting(
    const Line* line,
    Py_ssize_t start,
    Py_ssize_t gap,
    Py_ssize_t stop,
    double distance,
    double speed,
) noexcept nogil:
    """The same in logarithms; apart, so that the usual case stays small enough to be inlined."""
    cdef double log_unit = 0
    if line.flux[gap] < SMALL_FLUX:
        log_unit = log_flux(line.flux[gap])
        speed = (line.mass_below[stop] - line.mass_below[gap]) * (
            1 - exp(log_flux(line.flux[start]) - log_unit)
        ) + (line.mass_below[gap] - line.mass_below[start]) * (
            1 - exp(log_flux(line.flux[stop]) - log_unit)
        )
    if speed <= 0:
        return NEVER
    cdef double log_urgency = log(speed) - log(distance) + log_unit
    return exp(log_urgency) if log_urgency > log(SMALL_URGENCY) else log_urgency


cdef inline Cluster grown_down(const Line* line, Cluster cluster, double now) noexcept nogil:
    """Add the clusters below that have joined this one by `now` in their own stretch."""
    cdef const Closing* closing
    while line.urgency[cluster.start] >= now:
        closing = &line.closings[cluster.start]
        cluster = merged(line, Cluster(closing.start, cluster.start, closing.moment_below), cluster)
    return cluster


cdef inline Cluster grown_up(const Line* line, Cluster cluster, double now) noexcept nogil:
    cdef const Closing* closing
    while line.urgency[cluster.stop] >= now:
        closing = &line.closings[cluster.stop]
        cluster = merged(line, cluster, Cluster(cluster.stop, closing.stop, closing.moment_above))
    return cluster


cdef inline Cluster fused(const Line* line, Cluster low, Cluster high, double now) noexcept nogil:
    line.urgency[high.start] = now
    line.closings[high.start] = Closing(
        low.moment, high.moment, <int32_t>low.start, <int32_t>high.stop
    )
    return merged(line, low, high)


cdef void join(const Line* line, Py_ssize_t start, Py_ssize_t gap, Py_ssize_t stop) noexcept nogil:
    """Solve a stretch whose parts on both sides of `gap` are solved."""
    cdef Cluster low = Cluster(gap - 1, gap, 0), high = Cluster(gap, gap + 1, 0), middle
    cdef double now = DBL_MAX, meets, meets_low, meets_high, low_grows, high_grows, grows

    # Until the gap closes, each side follows its own history.
    while True:
        meets = meeting(line, low, high)
        grows = max(line.urgency[low.start], line.urgency[high.stop])
        if meets >= grows:
            break
        now = grows
        low = grown_down(line, low, now)
        high = grown_up(line, high, now)
    if meets == NEVER:
        return

    # From then on the middle cluster takes in its neighbours, which follow theirs until it does.
    now = min(now, meets)
    middle = fused(line, low, high, now)
    low = neighbour_below(line, middle, start, now)
    high = neighbour_above(line, middle, stop, now)
    while True:
        meets_low = meeting(line, low, middle) if middle.start > start else NEVER
        meets_high = meeting(line, middle, high) if middle.stop < stop else NEVER
        while True:
            meets = max(meets_low, meets_high)
            low_grows = line.urgency[low.start]
            high_grows = line.urgency[high.stop]
            if meets >= max(low_grows, high_grows):
                break
            if low_grows >= high_grows:
                now = low_grows
                low = grown_down(line, low, now)
                meets_low = meeting(line, low, middle)
            else:
                now = high_grows
                high = grown_up(line, high, now)
                meets_high = meeting(line, middle, high)
        if meets == NEVER:
            break
        now = min(now, meets)  # rounding must not turn time back
        if meets_low >= meets_high:
            middle = fused(line, low, middle, now)
            low = neighbour_below(line, middle, start, now)
        else:
            middle = fused(line, middle, high, now)
            high = neighbour_above(line, middle, stop, now)
    if middle.start > start:
        line.urgency[middle.start] = NEVER
    if middle.stop < stop:
        line.urgency[middle.stop] = NEVER


cdef inline Cluster neighbour_below(
    const Line* line, Cluster cluster, Py_ssize_t start, double now
) noexcept nogil:
    if cluster.start == start:
        return Cluster(start, start, 0)
    return grown_down(line, Cluster(cluster.start - 1, cluster.start, 0), now)


cdef inline Cluster neighbour_above(
    const Line* line, Cluster cluster, Py_ssize_t stop, double now
) noexcept nogil:
    if cluster.stop == stop:
        return Cluster(stop, stop, 0)
    return grown_up(line, Cluster(cluster.stop, cluster.stop + 1, 0), now)


cdef void solve(const Line* line, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    """Join the means in pairs, then the pairs in pairs, and so on."""
    cdef Py_ssize_t gap, width = 1
    while width < stop - start:
        gap = start + width
        while gap < stop:
            join(line, gap - width, gap, min(gap + width, stop))
            gap += 2 * width
        width *= 2


cdef class Fusions:
    """The working memory of one fit. Threads may work on different blocks at once.

    `times` has a place for each gap, the two outer ones included, and ends as the log heights.
    """

    cdef Line line
    cdef Py_ssize_t count
    cdef object arrays

    def __init__(
        self,
        const double[::1] means,
        const double[::1] mass_below,
        const double[::1] flux,
        const double[::1] corrections,
        double[::1] times,
        Py_ssize_t block,
    ):
        cdef Py_ssize_t gap = 0
        self.count = means.shape[0]
        cdef unsigned char[::1] memory = np.empty((self.count + 1) * sizeof(Closing), np.uint8)
        self.arrays = (means, mass_below, flux, corrections, times, memory)
        self.line = Line(
            &means[0], &mass_below[0], &flux[0], &corrections[0], &times[0], <Closing*>&memory[0]
        )
        while gap < self.count:
            self.line.urgency[gap] = NEVER
            gap += block
        self.line.urgency[self.count] = NEVER

    def solve_block(self, Py_ssize_t start, Py_ssize_t stop):
        cdef Line line = self.line
        cdef Py_ssize_t gap
        with nogil:
            for gap in range(start + 1, stop):
                line.urgency[gap] = NEVER
            solve(&line, start, stop)

    def join_at(self, Py_ssize_t width, Py_ssize_t gap):
        """Join the solved stretches of `width` means on both sides of `gap`."""
        cdef Line line = self.line
        with nogil:
            join(&line, gap - width, gap, min(gap + width, self.count))

    def to_log_heights(self, double log_unit, Py_ssize_t start, Py_ssize_t stop):
        """Replace the urgencies by log(lambda) + log_unit."""
        cdef Py_ssize_t gap
        cdef double urgency
        with nogil:
            for gap in range(start, stop):
                urgency = self.line.urgency[gap]
                self.line.urgency[gap] = log_unit - (log(urgency) if urgency > 0 else urgency)
