/* The kernels for x86-64 with AVX2 and FMA. */
#include "kernels.h"

#ifdef __x86_64__
#define KERNELS_NAME "avx2"
#define KERNEL static inline __attribute__((target("avx2,fma")))

#include "avx2.h"

KERNEL ivec ivec_add_products(ivec sums, ivec codes, ivec weights) {
    ivec pairs = _mm256_maddubs_epi16(codes, weights);
    return _mm256_add_epi32(sums, _mm256_madd_epi16(pairs, _mm256_set1_epi16(1)));
}

#include "algorithms.h"

const rasr_kernels *rasr_avx2_kernels(void) { return has_features(bit_AVX2, 0, AVX_STATE) ? &KERNELS : NULL; }
#else
const rasr_kernels *rasr_avx2_kernels(void) { return NULL; }
#endif
