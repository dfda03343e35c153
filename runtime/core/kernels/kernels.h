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
    RASR_BLOCK = 16,      /* frames in one call */
    RASR_STEPS = 4,       /* rows that a streaming network's kernels take side by side */
    RASR_MAX_ROWS = 44,   /* in one call of `dense` */
    RASR_SPAN = 64,       /* the most frames in one call of `mixture` */
    RASR_MAX_WIDTH = 128, /* dimensions of a Gaussian */
    RASR_TOP_CODE = 127   /* of an activation: two products then fit 16 bits, so no instruction saturates */
};

/* A matrix of floats or, if `scale` is set, of int8 codes that stand for code * scale + offset. */
typedef struct {
    const void *values;
    const float *scale;  /* (columns,) */
    const float *offset; /* (columns,) */
    int columns;
} rasr_matrix;

/* One Gaussian, ready for scoring: a value x lies centre - x * sharpness deviations from its mean. */
typedef struct {
    float sharpness[RASR_MAX_WIDTH], centre[RASR_MAX_WIDTH];
} rasr_gaussian;

/* A real Fourier transform of `size` points, of frames that start `hop` samples apart. */
typedef struct {
    int size, length, hop;
    const float *window;     /* (length,) */
    const float *cosines;    /* (size,): cos(2 pi k / size) */
    const float *sines;      /* (size,) */
    const int32_t *reversed; /* (size / 2,): k with its bits reversed */
    float *scratch;          /* (size, RASR_BLOCK / 2) */
} rasr_transform;

/* One layer of a network. It reads cells of four bytes. A cell is a float, or else a quad: the codes of four
 * channels, from 0 to RASR_TOP_CODE in the input and int8 in the filters. */
typedef struct {
    const void *filters; /* (outputs, taps, rows) cells */
    const float *scale;  /* (outputs,), for quads only */
    const float *bias;   /* (outputs,) */
    int outputs, taps, dilation, rows;
} rasr_layer;

/* A dense layer of a streaming network, which can't wait for a block of steps: its outputs lie across the lanes. */
typedef struct {
    const int8_t *weights; /* (outputs / RASR_BLOCK, inputs / 4, RASR_BLOCK, 4) */
    const float *scale;    /* (outputs,) */
    const float *sums;     /* (outputs,): of each output's weights */
    const float *bias;     /* (outputs,) */
    int inputs, outputs;   /* multiples of RASR_BLOCK */
} rasr_dense;

/* Of a row of its inputs: a value is lowest + step * code. */
typedef struct {
    float lowest, step;
} rasr_coding;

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

    /* For each frame of `power`, (count, RASR_BLOCK): the row of its highest value, and the sum of them all. */
    void (*find_peaks)(const float *power, int count, float *places, float *totals);

    /* out[r][t] = sum of weights[d][k][r] * in[d][t + k] over d < inputs and k < taps, for r < outputs. */
    void (*convolve)(const float *weights, int inputs, int taps, int outputs, const float *in, size_t in_stride,
                     float *out, size_t out_stride);

    /* out[g][t] = log_peaks[g] - |(in[:, t] - mean) * sharpness|^2 / 2, for g < count. Gaussian g has row
     * `first_mean + g` of `means` and row `first_sharpness + g` of `sharpness`, which is 1 / deviation. */
    void (*gaussians)(const rasr_matrix *means, size_t first_mean, const rasr_matrix *sharpness, size_t first_sharpness,
                      const float *log_peaks, int count, const float *in, size_t stride, float *out);

    /* Turns `scores`, (count, RASR_BLOCK) joint log densities, into posteriors. `total` gets their log sum. */
    void (*softmax)(float *scores, int count, float *total);

    /* The log sum of `gaussians` from row 0, for up to RASR_SPAN `frames`, which it rounds up to a multiple of 8.
     * It may read the rest of their last block. Each Gaussian is decoded once for them all. `scratch` is (count,
     * RASR_SPAN). */
    void (*mixture)(const rasr_matrix *means, const rasr_matrix *sharpness, const float *log_peaks, int count,
                    const float *in, size_t stride, int frames, float *scratch, float *out);

    /* out[r][t] = bias[r] + scale[r] * the sum of filters[r][k][d] . in[d][t + k * dilation] over k and d.
     * For quads the sum is an exact integer, and every instruction set gives the same bits. */
    void (*multiply_floats)(const rasr_layer *layer, const float *in, size_t stride, float *out);
    void (*multiply_quads)(const rasr_layer *layer, const float *in, size_t stride, float *out);

    /* Rounds `in`, (4 * rows, RASR_BLOCK), to the nearest codes, ties to even, as `rows` rows of quads. */
    void (*pack_quads)(const float *in, int rows, float *out, size_t stride);

    /* out[t] = max(floor, bias + scale * weights . in[t]) for `rows`, a multiple of RASR_STEPS, each first rounded to
     * codes that span its own range. `codes` is scratch, (rows, inputs). Every instruction set gives the same bits. */
    void (*dense)(const rasr_dense *layer, const float *in, int rows, float floor, uint8_t *codes, float *out);

    /* out[t][c] = bias[c] + the sum of filters[k][c] * in[t + k][c] over k < taps, for RASR_STEPS rows and c < width,
     * a multiple of 8. */
    void (*depthwise)(const float *filters, const float *bias, int taps, int width, const float *in, float *out);

    /* Gives each of RASR_STEPS rows of `width` values, a multiple of 8, a mean of 0 and a variance of 1. */
    void (*normalise)(float *values, int width);
} rasr_kernels;

/* Each gives NULL on a processor that can't run it. */
const rasr_kernels *rasr_plain_kernels(void);
const rasr_kernels *rasr_avx2_kernels(void);
const rasr_kernels *rasr_vnni_kernels(void);
const rasr_kernels *rasr_neon_kernels(void);
const rasr_kernels *rasr_neon_dot_kernels(void);

/* Those that it runs, from rank 0, the fastest. NULL past the last. */
const rasr_kernels *rasr_kernels_by_speed(int rank);

#endif
