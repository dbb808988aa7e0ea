# Ruling out far points a block at a time, on a copy in single precision that the compiler can
# vectorise. What passes is then measured in double precision, so the copy changes no result.
# A block holds its points' first coordinates, then their second, and so on.

from libc.math cimport sqrt
from libc.stdint cimport uint32_t

cdef enum:
    BLOCK = 32


cdef extern from *:
    r"""
    /* Searches spend most of their time here. Any processor can run this first version. */
    static CYTHON_INLINE uint32_t near_plain(
        const float *block, const float *point, Py_ssize_t n_traits, float limit,
        const float *shares, float extra
    ) {
        float sums[32];
        uint32_t near_bits = 0, n_near = 0;
        for (int i = 0; i < 32; i++)
            sums[i] = shares ? -extra * shares[i] : 0;
        for (Py_ssize_t trait = 0; trait < n_traits; trait++, block += 32) {
            for (int i = 0; i < 32; i++)
                sums[i] += (block[i] - point[trait]) * (block[i] - point[trait]);
        }
        for (int i = 0; i < 32; i++)
            n_near += sums[i] <= limit;
        for (int i = 0; n_near && i < 32; i++)
            near_bits |= (uint32_t)(sums[i] <= limit) << i;
        return near_bits;
    }

    /* This one is used only if the processor is found to have AVX2. Its test is so cheap that it
       is made after every four traits, and most blocks are then given up early. */
    #if defined(__GNUC__) && defined(__x86_64__) && defined(__linux__) && !defined(NO_AVX2)
    #include <immintrin.h>
    __attribute__((target("avx2,fma"), unused)) static uint32_t near_wide(
        const float *block, const float *point, Py_ssize_t n_traits, float limit,
        const float *shares, float extra
    ) {
        __m256 sums[4], most = _mm256_set1_ps(limit);
        uint32_t near_bits = 0;
        for (int i = 0; i < 4; i++)
            if (shares)
                sums[i] = _mm256_mul_ps(_mm256_loadu_ps(shares + 8 * i), _mm256_set1_ps(-extra));
            else
                sums[i] = _mm256_setzero_ps();
        for (Py_ssize_t trait = 0; trait < n_traits; trait++, block += 32) {
            for (int i = 0; i < 4; i++) {
                __m256 gap = _mm256_loadu_ps(block + 8 * i) - _mm256_set1_ps(point[trait]);
                sums[i] = _mm256_fmadd_ps(gap, gap, sums[i]);
            }
            if (trait % 4 == 3) {
                __m256 least = _mm256_min_ps(
                    _mm256_min_ps(sums[0], sums[1]), _mm256_min_ps(sums[2], sums[3])
                );
                if (!_mm256_movemask_ps(_mm256_cmp_ps(least, most, _CMP_NGT_UQ)))
                    return 0;
            }
        }
        for (int i = 0; i < 4; i++) {
            __m256 is_near = _mm256_cmp_ps(sums[i], most, _CMP_LE_OQ);
            near_bits |= (uint32_t)_mm256_movemask_ps(is_near) << 8 * i;
        }
        return near_bits;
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
    # A bit for each point of the block whose squared distance is within the limit, to which
    # `extra` times the point's share is added, unless `shares` is NULL.
    uint32_t near_in_block(
        const float* block,
        const float* point,
        Py_ssize_t n_traits,
        float limit,
        const float* shares,
        float extra,
    ) noexcept nogil
    int lowest_bit(uint32_t bits) noexcept nogil


cdef inline object vacant_blocks(Py_ssize_t n_points, Py_ssize_t n_traits):
    """Return infinitely far points, aligned so that no vector straddles two cache lines."""
    import numpy as np

    cdef Py_ssize_t count = (n_points // BLOCK + 1) * n_traits * BLOCK
    values = np.full(count + 16, np.inf, np.float32)
    return values[-values.ctypes.data % 64 // 4:][:count].reshape(-1, n_traits, BLOCK)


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


cdef inline double rough_stretch(Py_ssize_t n_traits) noexcept nogil:
    """With `rough_floor`, a `rough_limit` that is linear in the reach, and a little wider."""
    return 1.002 + 1e-6 * (n_traits + 4)


cdef inline double rough_floor(double norm) noexcept nogil:
    return 1002 * rough_limit(0, norm, 0)


cdef inline double norm_of(const double* point, Py_ssize_t n_traits) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t trait
    for trait in range(n_traits):
        total += point[trait] * point[trait]
    return sqrt(total)
