/* The primitives of algorithms.h for x86-64 with AVX2 and FMA, but for `ivec_add_products`. */
#include <cpuid.h>
#include <immintrin.h>
#include <stdbool.h>
#include <string.h>

enum { AVX_STATE = 0x06, AVX512_STATE = 0xe6 };

/* Whether the processor has FMA and these features of leaf 7, and the system saves the registers that they use. */
static bool has_features(unsigned in_b, unsigned in_c, unsigned state) {
    unsigned a, b, c, d, needed = bit_FMA | bit_AVX | bit_OSXSAVE;
    if (!__get_cpuid(1, &a, &b, &c, &d) || (c & needed) != needed) return false;
    __asm__("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
    return (a & state) == state && __get_cpuid_count(7, 0, &a, &b, &c, &d) && (b & in_b) == in_b && (c & in_c) == in_c;
}

typedef __m256 vec;

KERNEL vec vec_all(float x) { return _mm256_set1_ps(x); }
KERNEL vec vec_load(const float *p) { return _mm256_loadu_ps(p); }
KERNEL void vec_store(float *p, vec a) { _mm256_storeu_ps(p, a); }
KERNEL vec vec_add(vec a, vec b) { return _mm256_add_ps(a, b); }
KERNEL vec vec_sub(vec a, vec b) { return _mm256_sub_ps(a, b); }
KERNEL vec vec_mul(vec a, vec b) { return _mm256_mul_ps(a, b); }
KERNEL vec vec_div(vec a, vec b) { return _mm256_div_ps(a, b); }
KERNEL vec vec_max(vec a, vec b) { return _mm256_max_ps(a, b); }
KERNEL vec vec_min(vec a, vec b) { return _mm256_min_ps(a, b); }
KERNEL vec vec_fma(vec a, vec b, vec c) { return _mm256_fmadd_ps(a, b, c); }
KERNEL vec vec_fnma(vec a, vec b, vec c) { return _mm256_fnmadd_ps(a, b, c); }

KERNEL void vec_transpose(vec *rows) {
    vec pairs[8], fours[8];
    for (int i = 0; i < 8; i += 2) {
        pairs[i] = _mm256_unpacklo_ps(rows[i], rows[i + 1]);
        pairs[i + 1] = _mm256_unpackhi_ps(rows[i], rows[i + 1]);
    }
    for (int i = 0; i < 8; i += 2) {
        int j = i / 4 * 4 + i % 4 / 2;
        fours[i] = _mm256_shuffle_ps(pairs[j], pairs[j + 2], 0x44);
        fours[i + 1] = _mm256_shuffle_ps(pairs[j], pairs[j + 2], 0xee);
    }
    for (int i = 0; i < 4; i++) {
        rows[i] = _mm256_permute2f128_ps(fours[i], fours[i + 4], 0x20);
        rows[i + 4] = _mm256_permute2f128_ps(fours[i], fours[i + 4], 0x31);
    }
}

KERNEL vec vec_load_int8(const int8_t *p) {
    return _mm256_cvtepi32_ps(_mm256_cvtepi8_epi32(_mm_loadl_epi64((const __m128i *)p)));
}

KERNEL vec vec_power_of_two(vec n) {
    __m256i biased = _mm256_add_epi32(_mm256_cvttps_epi32(n), _mm256_set1_epi32(127));
    return _mm256_castsi256_ps(_mm256_slli_epi32(biased, 23));
}

KERNEL vec vec_exponent(vec x) {
    __m256i biased = _mm256_srli_epi32(_mm256_castps_si256(x), 23);
    return _mm256_cvtepi32_ps(_mm256_sub_epi32(biased, _mm256_set1_epi32(127)));
}

typedef __m256i ivec;

KERNEL ivec ivec_zero(void) { return _mm256_setzero_si256(); }
KERNEL ivec ivec_load(const void *p) { return _mm256_loadu_si256((const __m256i *)p); }
KERNEL vec ivec_as_floats(ivec a) { return _mm256_cvtepi32_ps(a); }

KERNEL ivec ivec_all(const void *p) {
    int32_t quad;
    memcpy(&quad, p, sizeof quad);
    return _mm256_set1_epi32(quad);
}

KERNEL void vec_store_quads(float *p, const vec *rows) {
    ivec quads = ivec_zero();
    for (int j = 0; j < 4; j++) {
        ivec lowest = _mm256_and_si256(_mm256_castps_si256(rows[j]), _mm256_set1_epi32(0xff));
        quads = _mm256_or_si256(quads, _mm256_slli_epi32(lowest, 8 * j));
    }
    _mm256_storeu_si256((__m256i *)p, quads);
}
