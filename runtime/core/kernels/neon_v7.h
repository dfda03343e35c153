/* What neon.h uses of ARMv8, for ARMv7. A Cortex-A9 has no fused multiply-add, so these round as plain C does. */

KERNEL float32x4_t quotient(float32x4_t a, float32x4_t b) {
    return (float32x4_t){a[0] / b[0], a[1] / b[1], a[2] / b[2], a[3] / b[3]};
}

KERNEL float32x4_t greater(float32x4_t a, float32x4_t b) { return vbslq_f32(vcgtq_f32(a, b), a, b); }
KERNEL float32x4_t lesser(float32x4_t a, float32x4_t b) { return vbslq_f32(vcltq_f32(a, b), a, b); }
KERNEL int16x4_t pair_sums(int16x8_t a) { return vpadd_s16(vget_low_s16(a), vget_high_s16(a)); }

#define vdivq_f32 quotient
#define vmaxnmq_f32 greater
#define vminnmq_f32 lesser
#define vfmaq_f32 vmlaq_f32
#define vfmsq_f32 vmlsq_f32
#define vmovl_high_s16(a) vmovl_s16(vget_high_s16(a))
#define vmull_high_s8(a, b) vmull_s8(vget_high_s8(a), vget_high_s8(b))
#define vpaddq_s16(a, b) vcombine_s16(pair_sums(a), pair_sums(b))
