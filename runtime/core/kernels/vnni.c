/* The kernels for x86-64 with AVX-512's dot-product instructions. They keep to 256 bits, which slow no clock. */
#include "kernels.h"

#ifdef __x86_64__
#define KERNELS_NAME "vnni"
#define KERNEL static inline __attribute__((target("avx2,fma,avx512vl,avx512vnni")))

#include "avx2.h"

KERNEL ivec ivec_add_products(ivec sums, ivec codes, ivec weights) { return _mm256_dpbusd_epi32(sums, codes, weights); }

#include "algorithms.h"

const rasr_kernels *rasr_vnni_kernels(void) {
    return has_features(bit_AVX2 | bit_AVX512F | bit_AVX512VL, bit_AVX512VNNI, AVX512_STATE) ? &KERNELS : NULL;
}
#else
const rasr_kernels *rasr_vnni_kernels(void) { return NULL; }
#endif
