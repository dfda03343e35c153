/* The streaming network's kernels, as part of algorithms.h. Nothing is fused, so plain C gives the same bits. */
#include <math.h>

#define LEAST_RANGE 1e-12f
#define LEAST_VARIANCE 1e-5f

/* A value is lowest + step * code. */
typedef struct {
    float lowest, step;
} coding;

KERNEL coding encode_row(const float *in, int count, uint8_t *codes) {
    vec low = vec_all(0.0f), high = low;
    for (int i = 0; i < count; i += LANES) low = vec_min(vec_load(in + i), low), high = vec_max(vec_load(in + i), high);
    float lows[LANES], highs[LANES], lowest = 0, highest = LEAST_RANGE;
    vec_store(lows, low), vec_store(highs, high);
    for (int i = 0; i < LANES; i++) {
        lowest = lows[i] < lowest ? lows[i] : lowest;
        highest = highs[i] > highest ? highs[i] : highest;
    }
    float step = (highest - lowest) / RASR_TOP_CODE, gain = 1 / step;
    for (int i = 0; i < count; i++) {
        float rounded = (in[i] - lowest) * gain + ROUNDER;
        uint32_t bits;
        memcpy(&bits, &rounded, sizeof bits);
        codes[i] = bits & RASR_TOP_CODE;
    }
    return (coding){lowest, step};
}

KERNEL void store_decoded(float *out, ivec sums, coding row, const rasr_dense *layer, int first, float floor) {
    vec offset = vec_mul(vec_load(layer->sums + first), vec_all(row.lowest));
    vec sum = vec_add(vec_mul(ivec_as_floats(sums), vec_all(row.step)), offset);
    vec value = vec_add(vec_mul(sum, vec_load(layer->scale + first)), vec_load(layer->bias + first));
    vec_store(out + first, vec_max(value, vec_all(floor)));
}

#ifndef OWN_WEIGH_TILE
/* The sums of one block of outputs at each step, in two halves. */
KERNEL void weigh_tile(const int8_t *weights, const uint8_t *codes, int inputs, ivec *early, ivec *late) {
    for (int t = 0; t < RASR_STEPS; t++) early[t] = late[t] = ivec_zero();
    for (int i = 0; i < inputs; i += 4, weights += 4 * RASR_BLOCK) {
        ivec w_early = ivec_load(weights), w_late = ivec_load(weights + 4 * LANES);
        for (int t = 0; t < RASR_STEPS; t++) {
            ivec quad = ivec_all(codes + t * inputs + i);
            early[t] = ivec_add_products(early[t], quad, w_early);
            late[t] = ivec_add_products(late[t], quad, w_late);
        }
    }
}
#endif

KERNEL void dense(const rasr_dense *shared, const float *in, float floor, uint8_t *codes, float *out) {
    const rasr_dense layer = *shared; /* a copy, which no store can be suspected of changing */
    coding rows[RASR_STEPS];
    for (int t = 0; t < RASR_STEPS; t++)
        rows[t] = encode_row(in + t * layer.inputs, layer.inputs, codes + t * layer.inputs);
    for (int first = 0; first < layer.outputs; first += RASR_BLOCK) {
        ivec early[RASR_STEPS], late[RASR_STEPS];
        weigh_tile(layer.weights + first * layer.inputs, codes, layer.inputs, early, late);
        for (int t = 0; t < RASR_STEPS; t++) {
            store_decoded(out + t * layer.outputs, early[t], rows[t], &layer, first, floor);
            store_decoded(out + t * layer.outputs, late[t], rows[t], &layer, first + LANES, floor);
        }
    }
}

KERNEL void depthwise(const float *filters, const float *bias, int taps, int width, const float *in, float *out) {
    for (int c = 0; c < width; c += LANES) {
        vec sum = vec_load(bias + c);
        for (int i = c; i < taps * width; i += width)
            sum = vec_add(sum, vec_mul(vec_load(filters + i), vec_load(in + i)));
        vec_store(out + c, sum);
    }
}

KERNEL void normalise(float *values, int width) {
    vec sum = vec_all(0.0f), squares = sum;
    for (int c = 0; c < width; c += LANES) sum = vec_add(sum, vec_load(values + c));
    vec mean = vec_all(sum_of_lanes(sum) / width);
    for (int c = 0; c < width; c += LANES) {
        vec centred = vec_sub(vec_load(values + c), mean);
        squares = vec_add(squares, vec_mul(centred, centred));
    }
    vec gain = vec_all(1 / sqrtf(sum_of_lanes(squares) / width + LEAST_VARIANCE));
    for (int c = 0; c < width; c += LANES) vec_store(values + c, vec_mul(vec_sub(vec_load(values + c), mean), gain));
}
