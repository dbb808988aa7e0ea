# Ruling out far points a block at a time, on a copy in single precision that the compiler can
# vectorise. What passes is then measured in double precision, so the copy changes no result.
# A block holds its points' first coordinates, then their second, and so on.

from libc.math cimport sqrt
from libc.stdint cimport uint32_t

cdef enum:
    BLOCK = 32


cdef extern from *:
    r"""
    /* Searches spend most of their time in this loop. It is in C so that it can be compiled twice:
       for any processor, and for one with AVX2, which is used only where it is found. */
    static CYTHON_INLINE uint32_t near_plain(
        const float *block, const float *point, Py_ssize_t n_traits, float limit
    ) {
        #define FOUR_BITS(first) 1u << (first), 2u << (first), 4u << (first), 8u << (first)
        static const uint32_t bits[32] = {
            FOUR_BITS(0), FOUR_BITS(4), FOUR_BITS(8), FOUR_BITS(12),
            FOUR_BITS(16), FOUR_BITS(20), FOUR_BITS(24), FOUR_BITS(28)
        };
        float sums[32];
        uint32_t near_bits = 0;
        for (int i = 0; i < 32; i++)
            sums[i] = (block[i] - point[0]) * (block[i] - point[0]);
        for (Py_ssize_t trait = 1; trait < n_traits; trait++) {
            block += 32;
            for (int i = 0; i < 32; i++)
                sums[i] += (block[i] - point[trait]) * (block[i] - point[trait]);
        }
        for (int i = 0; i < 32; i++)
            near_bits |= bits[i] & (0u - (sums[i] <= limit));
        return near_bits;
    }

    #if defined(__GNUC__) && defined(__x86_64__) && defined(__linux__)
    __attribute__((target("avx2,fma"), flatten, unused)) static uint32_t near_wide(
        const float *block, const float *point, Py_ssize_t n_traits, float limit
    ) {
        return near_plain(block, point, n_traits, limit);
    }
    #define near_in_block \
        (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") ? near_wide : near_plain)
    #else
    #define near_in_block near_plain
    #endif

    #ifdef __GNUC__
    #define lowest_bit __builtin_ctz
    #else
    static int lowest_bit(uint32_t bits) {
        int place = 0;
        while (!(bits >> place & 1)) place++;
        return place;
    }
    #endif
    """
    # A bit for each point of the block whose squared distance is within the limit.
    uint32_t near_in_block(
        const float* block, const float* point, Py_ssize_t n_traits, float limit
    ) noexcept nogil
    int lowest_bit(uint32_t bits) noexcept nogil


cdef inline Py_ssize_t take_place(uint32_t* bits) noexcept nogil:
    """Clear the lowest bit that is set, and return its place."""
    cdef Py_ssize_t place = lowest_bit(bits[0])
    bits[0] &= bits[0] - 1
    return place


cdef inline void round_point(const double* point, Py_ssize_t n_traits, float* rough) noexcept nogil:
    cdef Py_ssize_t trait
    for trait in range(n_traits):
        rough[trait] = point[trait]


cdef inline float rough_limit(double reach, double norm, Py_ssize_t n_traits) noexcept nogil:
    """Return the most that single precision can make of a squared distance within `reach`."""
    cdef double error = 2e-7  # more than the relative error of one step in single precision
    cdef double distance = sqrt(reach) * (1 + (n_traits + 4) * error) + norm * error + 1e-15
    return distance * distance


cdef inline double norm_of(const double* point, Py_ssize_t n_traits) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t trait
    for trait in range(n_traits):
        total += point[trait] * point[trait]
    return sqrt(total)
