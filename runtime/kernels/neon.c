/* The kernels for ARM64. They use only ARMv8.0, which every such processor has. */
#include "kernels.h"

#ifdef __aarch64__
#include <arm_neon.h>

#define KERNELS_NAME "neon"
#define KERNEL static inline

typedef struct {
    float32x4_t low, high;
} vec;

#define BOTH(operation) (vec){operation(a.low, b.low), operation(a.high, b.high)}

KERNEL vec vec_all(float x) { return (vec){vdupq_n_f32(x), vdupq_n_f32(x)}; }
KERNEL vec vec_load(const float *p) { return (vec){vld1q_f32(p), vld1q_f32(p + 4)}; }
KERNEL void vec_store(float *p, vec a) { vst1q_f32(p, a.low), vst1q_f32(p + 4, a.high); }
KERNEL vec vec_add(vec a, vec b) { return BOTH(vaddq_f32); }
KERNEL vec vec_sub(vec a, vec b) { return BOTH(vsubq_f32); }
KERNEL vec vec_mul(vec a, vec b) { return BOTH(vmulq_f32); }
KERNEL vec vec_div(vec a, vec b) { return BOTH(vdivq_f32); }
KERNEL vec vec_max(vec a, vec b) { return BOTH(vmaxnmq_f32); }
KERNEL vec vec_min(vec a, vec b) { return BOTH(vminnmq_f32); }

KERNEL vec vec_fma(vec a, vec b, vec c) {
    return (vec){vfmaq_f32(c.low, a.low, b.low), vfmaq_f32(c.high, a.high, b.high)};
}

KERNEL vec vec_fnma(vec a, vec b, vec c) {
    return (vec){vfmsq_f32(c.low, a.low, b.low), vfmsq_f32(c.high, a.high, b.high)};
}

KERNEL vec vec_load_strided(const float *p, int n) {
    return (vec){{p[0], p[n], p[2 * n], p[3 * n]}, {p[4 * n], p[5 * n], p[6 * n], p[7 * n]}};
}

KERNEL vec vec_load_int8(const int8_t *p) {
    int16x8_t wide = vmovl_s8(vld1_s8(p));
    return (vec){vcvtq_f32_s32(vmovl_s16(vget_low_s16(wide))), vcvtq_f32_s32(vmovl_high_s16(wide))};
}

KERNEL float32x4_t power_of_two(float32x4_t n) {
    return vreinterpretq_f32_s32(vshlq_n_s32(vaddq_s32(vcvtq_s32_f32(n), vdupq_n_s32(127)), 23));
}

KERNEL float32x4_t exponent(float32x4_t x) {
    return vcvtq_f32_s32(vsubq_s32(vshrq_n_s32(vreinterpretq_s32_f32(x), 23), vdupq_n_s32(127)));
}

KERNEL vec vec_power_of_two(vec n) { return (vec){power_of_two(n.low), power_of_two(n.high)}; }
KERNEL vec vec_exponent(vec x) { return (vec){exponent(x.low), exponent(x.high)}; }

#include "algorithms.h"

const rasr_kernels *rasr_neon_kernels(void) { return &KERNELS; }
#else
const rasr_kernels *rasr_neon_kernels(void) { return NULL; }
#endif
