/* The primitives for NEON. The including file first defines KERNEL, and `add_products` for four lanes. */
#include <string.h>

typedef struct {
    float32x4_t low, high;
} vec;

#define BOTH(operation) \
    (vec) { operation(a.low, b.low), operation(a.high, b.high) }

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

KERNEL float32x4x4_t transposed(float32x4_t a, float32x4_t b, float32x4_t c, float32x4_t d) {
    float32x4x2_t even = vzipq_f32(a, c), odd = vzipq_f32(b, d);
    float32x4x2_t low = vzipq_f32(even.val[0], odd.val[0]), high = vzipq_f32(even.val[1], odd.val[1]);
    return (float32x4x4_t){{low.val[0], low.val[1], high.val[0], high.val[1]}};
}

KERNEL void vec_transpose(vec *rows) {
    float32x4x4_t low[2], high[2];
    for (int half = 0; half < 2; half++) {
        const vec *four = rows + 4 * half;
        low[half] = transposed(four[0].low, four[1].low, four[2].low, four[3].low);
        high[half] = transposed(four[0].high, four[1].high, four[2].high, four[3].high);
    }
    for (int i = 0; i < 4; i++) {
        rows[i] = (vec){low[0].val[i], low[1].val[i]};
        rows[i + 4] = (vec){high[0].val[i], high[1].val[i]};
    }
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

typedef struct {
    int32x4_t low, high;
} ivec;

KERNEL ivec ivec_zero(void) { return (ivec){vdupq_n_s32(0), vdupq_n_s32(0)}; }
KERNEL vec ivec_as_floats(ivec a) { return (vec){vcvtq_f32_s32(a.low), vcvtq_f32_s32(a.high)}; }

KERNEL ivec ivec_load(const void *p) {
    const int8_t *codes = (const int8_t *)p;
    return (ivec){vreinterpretq_s32_s8(vld1q_s8(codes)), vreinterpretq_s32_s8(vld1q_s8(codes + 16))};
}

KERNEL ivec ivec_all(const void *p) {
    int32_t quad;
    memcpy(&quad, p, sizeof quad);
    return (ivec){vdupq_n_s32(quad), vdupq_n_s32(quad)};
}

KERNEL ivec ivec_add_products(ivec sums, ivec codes, ivec weights) {
    return (ivec){add_products(sums.low, vreinterpretq_s8_s32(codes.low), vreinterpretq_s8_s32(weights.low)),
                  add_products(sums.high, vreinterpretq_s8_s32(codes.high), vreinterpretq_s8_s32(weights.high))};
}

KERNEL uint8x16_t lowest_bytes(float32x4_t a, float32x4_t b, float32x4_t c, float32x4_t d) {
    uint32x4_t upper = vsliq_n_u32(vreinterpretq_u32_f32(c), vreinterpretq_u32_f32(d), 8);
    uint32x4_t lower = vsliq_n_u32(vreinterpretq_u32_f32(a), vreinterpretq_u32_f32(b), 8);
    return vreinterpretq_u8_u32(vsliq_n_u32(lower, upper, 16));
}

KERNEL void vec_store_quads(float *p, const vec *rows) {
    vst1q_u8((uint8_t *)p, lowest_bytes(rows[0].low, rows[1].low, rows[2].low, rows[3].low));
    vst1q_u8((uint8_t *)(p + 4), lowest_bytes(rows[0].high, rows[1].high, rows[2].high, rows[3].high));
}
