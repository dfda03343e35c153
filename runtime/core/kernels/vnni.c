/* The kernels for x86-64 with AVX-512's dot-product instructions. */
#include "kernels.h"

#ifdef __x86_64__
#define KERNELS_NAME "vnni"
#define KERNEL static inline __attribute__((target("avx2,fma,avx512vl,avx512vnni")))

#include "avx2.h"

KERNEL ivec ivec_add_products(ivec sums, ivec codes, ivec weights) { return _mm256_dpbusd_epi32(sums, codes, weights); }

#define OWN_WEIGH_TILE
enum { FETCHED_AHEAD = 2048 }; /* bytes: the weights outgrow the core's own caches */

/* A block of outputs fills one wide register. Two sums take turns, to hide the instruction's latency. */
KERNEL void weigh_tile(const int8_t *weights, const uint8_t *codes, int inputs, ivec *early, ivec *late) {
    __m512i sums[2][RASR_STEPS] = {0};
    for (int i = 0; i < inputs; i += 8) {
        for (int turn = 0; turn < 2; turn++, weights += 4 * RASR_BLOCK) {
            const __m512i block = _mm512_loadu_si512(weights);
            __builtin_prefetch((const void *)((uintptr_t)weights + FETCHED_AHEAD));
            for (int t = 0; t < RASR_STEPS; t++) {
                int32_t quad;
                memcpy(&quad, codes + t * inputs + i + 4 * turn, sizeof quad);
                sums[turn][t] = _mm512_dpbusd_epi32(sums[turn][t], _mm512_set1_epi32(quad), block);
            }
        }
    }
    for (int t = 0; t < RASR_STEPS; t++) {
        const __m512i both = _mm512_add_epi32(sums[0][t], sums[1][t]);
        early[t] = _mm512_castsi512_si256(both), late[t] = _mm512_extracti64x4_epi64(both, 1);
    }
}

#include "algorithms.h"

const rasr_kernels *rasr_vnni_kernels(void) {
    return has_features(bit_AVX2 | bit_AVX512F | bit_AVX512VL, bit_AVX512VNNI, AVX512_STATE) ? &KERNELS : NULL;
}
#else
const rasr_kernels *rasr_vnni_kernels(void) { return NULL; }
#endif
