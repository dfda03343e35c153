/* The kernels of kernels.h, written once over the eight-lane `vec` that the including file defines.
 * Every instruction set does the same operations in the same order, so AVX2 and NEON agree bit for bit.
 * ARMv7 and plain C can't fuse, so nothing on a streaming network's path does: there all give the same bits. */
#include <float.h>

enum { LANES = 8 };

#define LN2_HIGH 0.693359375f /* few enough bits that n * LN2_HIGH is exact */
#define LN2_LOW (-2.12194440e-4f)
#define LOG2_E 1.44269504f
#define ROUNDER 12582912.0f /* 1.5 * 2^23: adding it rounds to an integer */
#define EXP_LIMIT 87.0f
#define NEGLIGIBLE_LOG (-30.0f) /* keeps posteriors clear of subnormal floats, which are slow */

KERNEL vec unfused(vec a, vec b, vec c) { return vec_add(vec_mul(a, b), c); }

/* e^x = 2^n e^r with |r| <= ln(2) / 2, and e^r by its Taylor series. */
KERNEL vec exp_in_range(vec x) {
    vec n = vec_sub(vec_fma(x, vec_all(LOG2_E), vec_all(ROUNDER)), vec_all(ROUNDER));
    vec r = vec_fma(n, vec_all(-LN2_LOW), vec_fma(n, vec_all(-LN2_HIGH), x));
    vec sum = vec_fma(r, vec_all(1.0f / 720), vec_all(1.0f / 120));
    sum = vec_fma(sum, r, vec_all(1.0f / 24));
    sum = vec_fma(sum, r, vec_all(1.0f / 6));
    sum = vec_fma(sum, r, vec_all(0.5f));
    sum = vec_fma(sum, r, vec_all(1.0f));
    sum = vec_fma(sum, r, vec_all(1.0f));
    return vec_mul(sum, vec_power_of_two(n));
}

KERNEL vec vec_exp(vec x) { return exp_in_range(vec_min(vec_max(x, vec_all(-EXP_LIMIT)), vec_all(EXP_LIMIT))); }

/* ln(x) = n ln(2) + ln(m) with m near 1, and ln(m) = 2 artanh(z) for z = (m - 1) / (m + 1). */
KERNEL vec vec_log(vec x) {
    x = vec_min(vec_max(x, vec_all(FLT_MIN)), vec_all(FLT_MAX / 4));
    vec n = vec_exponent(vec_mul(x, vec_all(1.41421356f)));
    vec m = vec_mul(x, vec_power_of_two(vec_sub(vec_all(0.0f), n)));
    vec z = vec_div(vec_sub(m, vec_all(1.0f)), vec_add(m, vec_all(1.0f)));
    vec square = vec_mul(z, z);
    vec sum = unfused(square, vec_all(2.0f / 7), vec_all(2.0f / 5));
    sum = unfused(sum, square, vec_all(2.0f / 3));
    sum = unfused(sum, square, vec_all(2.0f));
    return unfused(n, vec_all(LN2_HIGH + LN2_LOW), vec_mul(sum, z));
}

KERNEL float sum_of_lanes(vec a) {
    float s[LANES];
    vec_store(s, a);
    return ((s[0] + s[1]) + (s[2] + s[3])) + ((s[4] + s[5]) + (s[6] + s[7]));
}

/* Two sums, so that each waits half as long for the one before. */
KERNEL float dot(const float *a, const float *b, int count) {
    vec sum = vec_all(0.0f), other = sum;
    int i = 0;
    for (; i + 2 * LANES <= count; i += 2 * LANES) {
        sum = unfused(vec_load(a + i), vec_load(b + i), sum);
        other = unfused(vec_load(a + i + LANES), vec_load(b + i + LANES), other);
    }
    if (i < count) sum = unfused(vec_load(a + i), vec_load(b + i), sum);
    return sum_of_lanes(vec_add(sum, other));
}

KERNEL void exp_of(const float *in, float *out, int count) {
    for (int i = 0; i < count; i += RASR_BLOCK) {
        vec_store(out + i, vec_exp(vec_load(in + i)));
        vec_store(out + i + LANES, vec_exp(vec_load(in + i + LANES)));
    }
}

KERNEL void log_of(const float *in, float *out, int count) {
    for (int i = 0; i < count; i += RASR_BLOCK) {
        vec_store(out + i, vec_log(vec_load(in + i)));
        vec_store(out + i + LANES, vec_log(vec_load(in + i + LANES)));
    }
}

KERNEL float value_at(rasr_matrix matrix, size_t row, int column) {
    size_t cell = row * matrix.columns + column;
    if (!matrix.scale) return ((const float *)matrix.values)[cell];
    return ((const int8_t *)matrix.values)[cell] * matrix.scale[column] + matrix.offset[column];
}

KERNEL vec vector_at(rasr_matrix matrix, size_t row, int column) {
    size_t cell = row * matrix.columns + column;
    if (!matrix.scale) return vec_load((const float *)matrix.values + cell);
    vec codes = vec_load_int8((const int8_t *)matrix.values + cell);
    return vec_fma(codes, vec_load(matrix.scale + column), vec_load(matrix.offset + column));
}

/* A row's last vector overlaps the one before it. */
KERNEL int vector_start(rasr_matrix matrix, int next) {
    return next + LANES <= matrix.columns ? next : matrix.columns - LANES;
}

KERNEL void read_rows(const rasr_matrix *shared, size_t first, size_t count, float *out) {
    const rasr_matrix matrix = *shared; /* a copy, which no store can be suspected of changing */
    for (size_t row = first; row < first + count; row++, out += matrix.columns) {
        if (matrix.columns < LANES)
            for (int i = 0; i < matrix.columns; i++) out[i] = value_at(matrix, row, i);
        else
            for (int i = 0; i < matrix.columns; i += LANES)
                vec_store(out + vector_start(matrix, i), vector_at(matrix, row, vector_start(matrix, i)));
    }
}

/* Up to four outputs share each load of the input. `rows` is a constant wherever this is inlined.
 * One alone, such as a mel band, waits on its sums, so fusing would gain it nothing. */
KERNEL __attribute__((always_inline)) void convolve_rows(int rows, const float *weights, int inputs, int taps,
                                                         int outputs, const float *in, size_t in_stride, float *out,
                                                         size_t out_stride) {
    vec early[4], late[4];
    for (int r = 0; r < rows; r++) early[r] = late[r] = vec_all(0.0f);
    for (int d = 0; d < inputs; d++, in += in_stride) {
        for (int k = 0; k < taps; k++, weights += outputs) {
            vec x_early = vec_load(in + k), x_late = vec_load(in + k + LANES);
            for (int r = 0; r < rows; r++) {
                const vec weight = vec_all(weights[r]);
                early[r] = rows > 1 ? vec_fma(x_early, weight, early[r]) : unfused(x_early, weight, early[r]);
                late[r] = rows > 1 ? vec_fma(x_late, weight, late[r]) : unfused(x_late, weight, late[r]);
            }
        }
    }
    for (int r = 0; r < rows; r++) {
        vec_store(out + r * out_stride, early[r]);
        vec_store(out + r * out_stride + LANES, late[r]);
    }
}

KERNEL void convolve(const float *weights, int inputs, int taps, int outputs, const float *in, size_t in_stride,
                     float *out, size_t out_stride) {
    int r = 0;
#ifdef WIDE_FLOATS
    for (; r + 8 <= outputs; r += 8)
        convolve_eight(weights + r, inputs, taps, outputs, in, in_stride, out + r * out_stride, out_stride);
#endif
    for (; r + 4 <= outputs; r += 4)
        convolve_rows(4, weights + r, inputs, taps, outputs, in, in_stride, out + r * out_stride, out_stride);
    for (; r < outputs; r++)
        convolve_rows(1, weights + r, inputs, taps, outputs, in, in_stride, out + r * out_stride, out_stride);
}

#include "fourier.h"
#include "gaussians.h"
#include "layers.h"
#include "steps.h"

static const rasr_kernels KERNELS = {
    KERNELS_NAME,   dot,        exp_of,    log_of,    read_rows, power_spectrum,
    find_peaks,     convolve,   gaussians, softmax,   mixture,   multiply_floats,
    multiply_quads, pack_quads, dense,     depthwise, normalise,
};
