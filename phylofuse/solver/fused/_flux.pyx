# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""The flux of every gap between sorted means. Gap i lies below mean i."""

from libc.math cimport INFINITY, exp, log

from phylofuse.solver.fused._flux cimport plain_flux

cdef double SMALLEST_PLAIN = 1e-250
cdef double NEGLIGIBLE_LOG = -650  # keeps subnormal numbers, which are slow, out of the sums


cdef inline double decay(double log_ratio) noexcept nogil:
    return exp(log_ratio) if log_ratio > NEGLIGIBLE_LOG else 0


cdef inline double next_correction(
    double correction, double flux, double next_flux, double step
) noexcept nogil:
    """Return what to add to next_flux so that its difference from flux is the accurate `step`.

    Slopes are differences of fluxes, which can be 10^12 times as large. Where the flux falls,
    the correction falls with it and so stays a rounding error.
    """
    correction += (flux - next_flux) + step
    return correction * (next_flux / max(flux, next_flux))  # a branch here is unpredictable


def exponential_decays(
    const double[::1] means, double rate, double[::1] decays, Py_ssize_t start, Py_ssize_t stop
):
    """Write g_i = exp(-rate (y_i - y_{i-1})) for the gaps from start to stop."""
    cdef Py_ssize_t gap
    with nogil:
        for gap in range(start, stop):
            decays[gap] = decay(rate * (means[gap - 1] - means[gap]))


def exponential_flux(
    const double[::1] means,
    const double[::1] mass_below,
    double rate,
    double[::1] flux,
    double[::1] corrections,
):
    """Write L_i g_i R_i in two sweeps; `corrections` comes in holding the decays."""
    cdef Py_ssize_t count = means.shape[0], gap
    cdef double g, size, felt_above = 0, felt_below = 0, below
    cdef double plain, previous = 0, correction = 0
    with nogil:
        for gap in range(count - 1, 0, -1):
            flux[gap] = felt_above + (mass_below[gap + 1] - mass_below[gap])
            felt_above = flux[gap] * corrections[gap]
        for gap in range(1, count):
            g = corrections[gap]
            size = mass_below[gap] - mass_below[gap - 1]
            below = felt_below + size
            felt_above = flux[gap] * g
            plain = below * felt_above
            if plain >= SMALLEST_PLAIN:
                flux[gap] = plain
                correction = next_correction(
                    correction, previous, plain, size * (felt_above - felt_below)
                )
            else:
                flux[gap] = log(below * flux[gap]) + rate * (means[gap - 1] - means[gap])
                plain = correction = 0
            corrections[gap] = correction
            previous = plain
            felt_below = below * g


def add_pairs(
    Py_ssize_t low,
    const double[::1] log_weights,
    const double[::1] nearest,
    const double[::1] sizes,
    double[:, ::1] sums,
):
    """Add the pairs of mean `low` with each mean above it; log_weights starts at low + 1.

    The rows of `sums` are, for each gap, its flux, its pull on the mean below and its pull on the
    mean above. All are relative to exp(nearest), the weight of the pair that flanks the gap, which
    is the largest across it; so nothing underflows that matters.
    """
    cdef Py_ssize_t gap
    cdef double above = 0, here, farther = -INFINITY, share
    with nogil:
        for gap in range(sizes.shape[0] - 1, low, -1):
            here = log_weights[gap - low - 1]
            above = sizes[gap] + above * decay(farther - here)
            farther = here
            share = sizes[low] * decay(here - nearest[gap])
            sums[0, gap] += share * above
            sums[2, gap] += share * sizes[gap]
        sums[1, low + 1] = sizes[low] * above


def summed_flux(
    const double[:, ::1] sums, const double[::1] nearest, double[::1] flux, double[::1] corrections
):
    """Write the flux from the sums of `add_pairs`."""
    cdef Py_ssize_t gap
    cdef double weight, pull_down = 0
    with nogil:
        for gap in range(1, nearest.shape[0]):
            weight = decay(nearest[gap])
            flux[gap] = sums[0, gap] * weight
            if flux[gap] >= SMALLEST_PLAIN:
                corrections[gap] = next_correction(
                    corrections[gap - 1],
                    plain_flux(flux[gap - 1]),
                    flux[gap],
                    sums[1, gap] * weight - pull_down,
                )
            else:
                flux[gap] = log(sums[0, gap]) + nearest[gap]
                corrections[gap] = 0
            pull_down = sums[2, gap] * weight
