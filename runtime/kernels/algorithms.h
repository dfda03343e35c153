/* The kernels of kernels.h, written once over the eight-lane `vec` that the including file defines.
 * Every instruction set does the same operations in the same order, so AVX2 and NEON agree bit for bit. */
#include <float.h>
#include <string.h>

enum { LANES = 8 };

#define LN2_HIGH 0.693359375f /* few enough bits that n * LN2_HIGH is exact */
#define LN2_LOW (-2.12194440e-4f)
#define LOG2_E 1.44269504f
#define ROUNDER 12582912.0f /* 1.5 * 2^23: adding it rounds to an integer */
#define EXP_LIMIT 87.0f
#define NEGLIGIBLE_LOG (-30.0f) /* keeps posteriors clear of subnormal floats, which are slow */

/* e^x = 2^n e^r with |r| <= ln(2) / 2, and e^r by its Taylor series. */
KERNEL vec vec_exp(vec x) {
    x = vec_min(vec_max(x, vec_all(-EXP_LIMIT)), vec_all(EXP_LIMIT));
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

/* ln(x) = n ln(2) + ln(m) with m near 1, and ln(m) = 2 artanh(z) for z = (m - 1) / (m + 1). */
KERNEL vec vec_log(vec x) {
    x = vec_min(vec_max(x, vec_all(FLT_MIN)), vec_all(FLT_MAX / 4));
    vec n = vec_exponent(vec_mul(x, vec_all(1.41421356f)));
    vec m = vec_mul(x, vec_power_of_two(vec_sub(vec_all(0.0f), n)));
    vec z = vec_div(vec_sub(m, vec_all(1.0f)), vec_add(m, vec_all(1.0f)));
    vec square = vec_mul(z, z);
    vec sum = vec_fma(square, vec_all(2.0f / 7), vec_all(2.0f / 5));
    sum = vec_fma(sum, square, vec_all(2.0f / 3));
    sum = vec_fma(sum, square, vec_all(2.0f));
    return vec_fma(n, vec_all(LN2_HIGH + LN2_LOW), vec_mul(sum, z));
}

KERNEL float dot(const float *a, const float *b, int count) {
    vec sum = vec_all(0.0f);
    for (int i = 0; i < count; i += LANES) sum = vec_fma(vec_load(a + i), vec_load(b + i), sum);
    float s[LANES];
    vec_store(s, sum);
    return ((s[0] + s[1]) + (s[2] + s[3])) + ((s[4] + s[5]) + (s[6] + s[7]));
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

/* A row as floats: in place if it is stored so, and otherwise decoded into `spare`. */
KERNEL const float *row_of(const rasr_matrix *matrix, size_t row, float *spare) {
    int columns = matrix->columns;
    const float *scale = matrix->scale, *offset = matrix->offset;
    if (!scale) return (const float *)matrix->values + row * columns;
    const int8_t *codes = (const int8_t *)matrix->values + row * columns;
    if (columns < LANES) {
        for (int i = 0; i < columns; i++) spare[i] = codes[i] * scale[i] + offset[i];
        return spare;
    }
    for (int next = 0; next < columns; next += LANES) {
        int i = next + LANES <= columns ? next : columns - LANES; /* the last vector overlaps */
        vec_store(spare + i, vec_fma(vec_load_int8(codes + i), vec_load(scale + i), vec_load(offset + i)));
    }
    return spare;
}

KERNEL void read_rows(const rasr_matrix *matrix, size_t first, size_t count, float *out) {
    for (size_t row = first; row < first + count; row++, out += matrix->columns) {
        const float *values = row_of(matrix, row, out);
        if (values != out) memcpy(out, values, matrix->columns * sizeof(float));
    }
}

/* A radix-2 transform of size / 2 complex points, which arrive in bit-reversed order. */
KERNEL void complex_transform(const rasr_transform *transform, float *real, float *imag) {
    int points = transform->size / 2;
    for (int span = 1; span < points; span *= 2) {
        for (int k = 0; k < span; k++) {
            vec cosine = vec_all(transform->cosines[k * (points / span)]);
            vec sine = vec_all(transform->sines[k * (points / span)]);
            for (int a = k * LANES; a < points * LANES; a += 2 * span * LANES) {
                int b = a + span * LANES;
                vec a_real = vec_load(real + a), a_imag = vec_load(imag + a);
                vec b_real = vec_load(real + b), b_imag = vec_load(imag + b);
                vec turned_real = vec_fma(b_imag, sine, vec_mul(b_real, cosine));
                vec turned_imag = vec_fnma(b_real, sine, vec_mul(b_imag, cosine));
                vec_store(real + a, vec_add(a_real, turned_real));
                vec_store(imag + a, vec_add(a_imag, turned_imag));
                vec_store(real + b, vec_sub(a_real, turned_real));
                vec_store(imag + b, vec_sub(a_imag, turned_imag));
            }
        }
    }
}

/* Even samples go in as real parts and odd ones as imaginary; bins k and size / 2 - k then part them. */
KERNEL void power_of_lanes(const rasr_transform *transform, const float *samples, float *power) {
    int points = transform->size / 2, hop = transform->hop;
    float *real = transform->scratch, *imag = real + points * LANES;
    for (int i = 0; i < transform->size; i++) {
        float *point = (i % 2 ? imag : real) + transform->reversed[i / 2] * LANES;
        vec_store(point, i < transform->length
                             ? vec_mul(vec_load_strided(samples + i, hop), vec_all(transform->window[i]))
                             : vec_all(0.0f));
    }
    complex_transform(transform, real, imag);
    for (int k = 0; k <= points / 2; k++) {
        int a = k * LANES, b = (k ? points - k : 0) * LANES;
        vec cosine = vec_all(transform->cosines[k]), sine = vec_all(transform->sines[k]);
        vec even_real = vec_add(vec_load(real + a), vec_load(real + b));
        vec even_imag = vec_sub(vec_load(imag + a), vec_load(imag + b));
        vec odd_real = vec_add(vec_load(imag + a), vec_load(imag + b));
        vec odd_imag = vec_sub(vec_load(real + b), vec_load(real + a));
        vec turned_real = vec_fma(odd_imag, sine, vec_mul(odd_real, cosine));
        vec turned_imag = vec_fnma(odd_real, sine, vec_mul(odd_imag, cosine));
        vec x = vec_add(even_real, turned_real), y = vec_add(even_imag, turned_imag);
        vec_store(power + k * RASR_BLOCK, vec_mul(vec_fma(x, x, vec_mul(y, y)), vec_all(0.25f)));
        x = vec_sub(even_real, turned_real), y = vec_sub(even_imag, turned_imag);
        vec_store(power + (points - k) * RASR_BLOCK, vec_mul(vec_fma(x, x, vec_mul(y, y)), vec_all(0.25f)));
    }
}

KERNEL void power_spectrum(const rasr_transform *transform, const float *samples, float *power) {
    power_of_lanes(transform, samples, power);
    power_of_lanes(transform, samples + LANES * transform->hop, power + LANES);
}

/* Up to four outputs share each load of the input. `rows` is a constant wherever this is inlined. */
KERNEL __attribute__((always_inline)) void convolve_rows(int rows, const float *weights, int inputs, int taps,
                                                         int outputs, const float *in, size_t in_stride,
                                                         float *out, size_t out_stride) {
    vec early[4], late[4];
    for (int r = 0; r < rows; r++) early[r] = late[r] = vec_all(0.0f);
    for (int d = 0; d < inputs; d++, in += in_stride) {
        for (int k = 0; k < taps; k++, weights += outputs) {
            vec x_early = vec_load(in + k), x_late = vec_load(in + k + LANES);
            for (int r = 0; r < rows; r++) {
                early[r] = vec_fma(x_early, vec_all(weights[r]), early[r]);
                late[r] = vec_fma(x_late, vec_all(weights[r]), late[r]);
            }
        }
    }
    for (int r = 0; r < rows; r++) {
        vec_store(out + r * out_stride, early[r]);
        vec_store(out + r * out_stride + LANES, late[r]);
    }
}

KERNEL void convolve(const float *weights, int inputs, int taps, int outputs, const float *in,
                     size_t in_stride, float *out, size_t out_stride) {
    int r = 0;
    for (; r + 4 <= outputs; r += 4)
        convolve_rows(4, weights + r, inputs, taps, outputs, in, in_stride, out + r * out_stride, out_stride);
    for (; r < outputs; r++)
        convolve_rows(1, weights + r, inputs, taps, outputs, in, in_stride, out + r * out_stride, out_stride);
}

/* One Gaussian, ready for scoring: a value x lies centre - x * sharpness deviations from its mean. */
typedef struct {
    const float *sharpness;
    float decoded[RASR_MAX_WIDTH], centre[RASR_MAX_WIDTH];
} gaussian;

KERNEL void prepare(gaussian *g, const rasr_matrix *means, size_t mean_row, const rasr_matrix *sharpness,
                    size_t sharpness_row) {
    float decoded_mean[RASR_MAX_WIDTH];
    const float *mean = row_of(means, mean_row, decoded_mean), *sharp = row_of(sharpness, sharpness_row, g->decoded);
    int d = 0;
    for (; d + LANES <= means->columns; d += LANES)
        vec_store(g->centre + d, vec_mul(vec_load(mean + d), vec_load(sharp + d)));
    for (; d < means->columns; d++) g->centre[d] = mean[d] * sharp[d];
    g->sharpness = sharp;
}

KERNEL vec add_square(vec sum, vec x, const gaussian *g, int d) {
    vec distance = vec_fnma(x, vec_all(g->sharpness[d]), vec_all(g->centre[d]));
    return vec_fma(distance, distance, sum);
}

KERNEL void store_scores(float *out, vec early, vec late, float log_peak) {
    vec_store(out, vec_fma(early, vec_all(-0.5f), vec_all(log_peak)));
    vec_store(out + LANES, vec_fma(late, vec_all(-0.5f), vec_all(log_peak)));
}

/* Two at a time: four sums that don't wait on each other keep the multipliers busy. An odd one pairs with itself. */
KERNEL void gaussians(const rasr_matrix *means, size_t first_mean, const rasr_matrix *sharpness,
                      size_t first_sharpness, const float *log_peaks, int count, const float *in,
                      size_t stride, float *out) {
    gaussian a, b;
    for (int i = 0; i < count; i += 2) {
        int j = i + 1 < count ? i + 1 : i;
        prepare(&a, means, first_mean + i, sharpness, first_sharpness + i);
        prepare(&b, means, first_mean + j, sharpness, first_sharpness + j);
        vec a_early = vec_all(0.0f), a_late = a_early, b_early = a_early, b_late = a_early;
        const float *row = in;
        for (int d = 0; d < means->columns; d++, row += stride) {
            vec early = vec_load(row), late = vec_load(row + LANES);
            a_early = add_square(a_early, early, &a, d), a_late = add_square(a_late, late, &a, d);
            b_early = add_square(b_early, early, &b, d), b_late = add_square(b_late, late, &b, d);
        }
        store_scores(out + i * RASR_BLOCK, a_early, a_late, log_peaks[i]);
        store_scores(out + j * RASR_BLOCK, b_early, b_late, log_peaks[j]);
    }
}

KERNEL void softmax(float *scores, int count, float *total) {
    int end = count * RASR_BLOCK;
    for (int lane = 0; lane < RASR_BLOCK; lane += LANES) {
        vec top = vec_load(scores + lane), sum = vec_all(0.0f);
        for (int i = lane; i < end; i += RASR_BLOCK) top = vec_max(top, vec_load(scores + i));
        for (int i = lane; i < end; i += RASR_BLOCK) {
            vec share = vec_exp(vec_max(vec_sub(vec_load(scores + i), top), vec_all(NEGLIGIBLE_LOG)));
            vec_store(scores + i, share);
            sum = vec_add(sum, share);
        }
        vec inverse = vec_div(vec_all(1.0f), sum);
        for (int i = lane; i < end; i += RASR_BLOCK) vec_store(scores + i, vec_mul(vec_load(scores + i), inverse));
        vec_store(total + lane, vec_add(top, vec_log(sum)));
    }
}

#include "layers.h"

static const rasr_kernels KERNELS = {
    KERNELS_NAME, dot, exp_of, log_of, read_rows, power_spectrum, convolve, gaussians, softmax,
    weigh_floats, weigh_quads, pack_quads,
};
