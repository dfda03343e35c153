/* The kernels for ARMv8.0, and for ARMv7 with NEON. */
#include "kernels.h"

#ifdef __ARM_NEON
#include <arm_neon.h>

#define KERNELS_NAME "neon"
#define KERNEL static inline

#ifndef __aarch64__
#include "neon_v7.h"
#endif

KERNEL int32x4_t add_products(int32x4_t sums, int8x16_t a, int8x16_t b) {
    return vpadalq_s16(sums, vpaddq_s16(vmull_s8(vget_low_s8(a), vget_low_s8(b)), vmull_high_s8(a, b)));
}

#include "neon.h"

#include "algorithms.h"

const rasr_kernels *rasr_neon_kernels(void) { return &KERNELS; }
#else
const rasr_kernels *rasr_neon_kernels(void) { return NULL; }
#endif
