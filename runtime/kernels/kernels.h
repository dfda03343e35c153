/* The runtime's vector kernels.
 *
 * Features are stored as one row of consecutive frames for each dimension, and a kernel works on
 * RASR_BLOCK frames at once, one in each lane. So nothing sums across lanes, and any number of
 * dimensions or Gaussians fills the vectors. A `stride` is the distance between rows, in floats. */
#ifndef RASR_KERNELS_H
#define RASR_KERNELS_H

#include <stddef.h>
#include <stdint.h>

enum {
    RASR_BLOCK = 16,     /* frames in one call */
    RASR_MAX_WIDTH = 128 /* dimensions of a Gaussian */
};

/* A matrix of floats or, if `scale` is set, of int8 codes that stand for code * scale + offset. */
typedef struct {
    const void *values;
    const float *scale;  /* (columns,) */
    const float *offset; /* (columns,) */
    int columns;
} rasr_matrix;

/* A real Fourier transform of `size` points, of frames that start `hop` samples apart. */
typedef struct {
    int size, length, hop;
    const float *window;     /* (length,) */
    const float *cosines;    /* (size / 2,): cos(2 pi k / size) */
    const float *sines;      /* (size / 2,) */
    const int32_t *reversed; /* (size / 2,): k with its bits reversed */
    float *scratch;          /* (size, RASR_BLOCK / 2) */
} rasr_transform;

typedef struct {
    const char *name;

    /* `count` is a multiple of 8. */
    float (*dot)(const float *a, const float *b, int count);

    /* Element by element, over `count` rounded up to whole blocks. Both saturate at float's normal range. */
    void (*exp)(const float *in, float *out, int count);
    void (*log)(const float *in, float *out, int count);

    /* Rows `first` to `first + count` of `matrix`, as floats. */
    void (*read_rows)(const rasr_matrix *matrix, size_t first, size_t count, float *out);

    /* `power` is (size / 2 + 1, RASR_BLOCK). */
    void (*power_spectrum)(const rasr_transform *transform, const float *samples, float *power);

    /* out[r][t] = sum of weights[d][k][r] * in[d][t + k] over d < inputs and k < taps, for r < outputs. */
    void (*convolve)(const float *weights, int inputs, int taps, int outputs, const float *in,
                     size_t in_stride, float *out, size_t out_stride);

    /* out[g][t] = log_peaks[g] - |(in[:, t] - mean) * sharpness|^2 / 2, for g < count. Gaussian g has row
     * `first_mean + g` of `means` and row `first_sharpness + g` of `sharpness`, which is 1 / deviation. */
    void (*gaussians)(const rasr_matrix *means, size_t first_mean, const rasr_matrix *sharpness,
                      size_t first_sharpness, const float *log_peaks, int count, const float *in,
                      size_t stride, float *out);

    /* Turns `scores`, (count, RASR_BLOCK) joint log densities, into posteriors. `total` gets their log sum. */
    void (*softmax)(float *scores, int count, float *total);
} rasr_kernels;

/* Each gives NULL on a processor that can't run it. */
const rasr_kernels *rasr_plain_kernels(void);
const rasr_kernels *rasr_avx2_kernels(void);
const rasr_kernels *rasr_neon_kernels(void);

#endif
