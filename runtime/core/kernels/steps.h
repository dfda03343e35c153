/* The streaming network's kernels, as part of algorithms.h. Nothing is fused, so plain C gives the same bits. */
#include <math.h>

#define LEAST_RANGE 1e-12f
#define LEAST_VARIANCE 1e-5f

/* Each of these takes RASR_STEPS rows side by side, so that no sum waits for the one before it. */
#define EACH_ROW for (int t = 0; t < RASR_STEPS; t++)

KERNEL rasr_coding coding_between(vec low, vec high) {
    float lows[LANES], highs[LANES];
    vec_store(lows, low), vec_store(highs, high);
    for (int half = LANES / 2; half; half /= 2) {
        for (int i = 0; i < half; i++) {
            lows[i] = lows[i + half] < lows[i] ? lows[i + half] : lows[i];
            highs[i] = highs[i + half] > highs[i] ? highs[i + half] : highs[i];
        }
    }
    return (rasr_coding){lows[0], (highs[0] - lows[0]) / RASR_TOP_CODE};
}

KERNEL void encode(const float *restrict in, int count, uint8_t *restrict codes, rasr_coding *codings) {
    vec low[RASR_STEPS], high[RASR_STEPS];
    EACH_ROW low[t] = vec_all(0.0f), high[t] = vec_all(LEAST_RANGE);
    for (int i = 0; i < count; i += LANES) {
        EACH_ROW {
            const vec values = vec_load(in + t * count + i);
            low[t] = vec_min(values, low[t]), high[t] = vec_max(values, high[t]);
        }
    }
    EACH_ROW codings[t] = coding_between(low[t], high[t]);
    EACH_ROW {
        const float lowest = codings[t].lowest, gain = 1 / codings[t].step;
        for (int block = t * count; block < (t + 1) * count; block += RASR_BLOCK) {
            for (int i = 0; i < RASR_BLOCK; i++) {
                float rounded = (in[block + i] - lowest) * gain + ROUNDER;
                uint32_t bits;
                memcpy(&bits, &rounded, sizeof bits);
                codes[block + i] = bits & RASR_TOP_CODE;
            }
        }
    }
}

#ifndef OWN_PRODUCTS
enum { OUTPUTS_AT_ONCE = RASR_BLOCK };

KERNEL void store_decoded(float *out, ivec sums, rasr_coding row, const rasr_dense *layer, int first, float floor) {
    vec offset = vec_mul(vec_load(layer->sums + first), vec_all(row.lowest));
    vec sum = vec_add(vec_mul(ivec_as_floats(sums), vec_all(row.step)), offset);
    vec value = vec_add(vec_mul(sum, vec_load(layer->scale + first)), vec_load(layer->bias + first));
    vec_store(out + first, vec_max(value, vec_all(floor)));
}

/* The outputs from `first`, as many as are computed at once or are left. */
KERNEL void multiply_codes(const rasr_dense *layer, int first, const uint8_t *codes, const rasr_coding *codings,
                           int rows, float floor, float *out) {
    const int inputs = layer->inputs;
    for (int row = 0; row < rows; row += RASR_STEPS) {
        const int8_t *weights = layer->weights + first * inputs;
        ivec early[RASR_STEPS], late[RASR_STEPS];
        EACH_ROW early[t] = late[t] = ivec_zero();
        for (int i = 0; i < inputs; i += 4, weights += 4 * RASR_BLOCK) {
            ivec w_early = ivec_load(weights), w_late = ivec_load(weights + 4 * LANES);
            EACH_ROW {
                ivec quad = ivec_all(codes + (row + t) * inputs + i);
                early[t] = ivec_add_products(early[t], quad, w_early);
                late[t] = ivec_add_products(late[t], quad, w_late);
            }
        }
        EACH_ROW {
            store_decoded(out + (row + t) * layer->outputs, early[t], codings[row + t], layer, first, floor);
            store_decoded(out + (row + t) * layer->outputs, late[t], codings[row + t], layer, first + LANES, floor);
        }
    }
}
#endif

KERNEL void dense(const rasr_dense *shared, const float *in, int rows, float floor, uint8_t *codes, float *out) {
    const rasr_dense layer = *shared; /* a copy, which no store can be suspected of changing */
    rasr_coding codings[RASR_MAX_ROWS];
    for (int row = 0; row < rows; row += RASR_STEPS)
        encode(in + row * layer.inputs, layer.inputs, codes + row * layer.inputs, codings + row);
    for (int first = 0; first < layer.outputs; first += OUTPUTS_AT_ONCE)
        multiply_codes(&layer, first, codes, codings, rows, floor, out);
}

KERNEL void depthwise(const float *filters, const float *bias, int taps, int width, const float *in, float *out) {
    for (int c = 0; c < width; c += LANES) {
        vec sums[RASR_STEPS];
        EACH_ROW sums[t] = vec_load(bias + c);
        for (int i = c; i < taps * width; i += width)
            EACH_ROW sums[t] = vec_add(sums[t], vec_mul(vec_load(filters + i), vec_load(in + t * width + i)));
        EACH_ROW vec_store(out + t * width + c, sums[t]);
    }
}

KERNEL void normalise(float *values, int width) {
    vec means[RASR_STEPS], squares[RASR_STEPS];
    EACH_ROW means[t] = squares[t] = vec_all(0.0f);
    for (int c = 0; c < width; c += LANES) EACH_ROW means[t] = vec_add(means[t], vec_load(values + t * width + c));
    EACH_ROW means[t] = vec_all(sum_of_lanes(means[t]) / width);
    for (int c = 0; c < width; c += LANES) {
        EACH_ROW {
            const vec centred = vec_sub(vec_load(values + t * width + c), means[t]);
            squares[t] = vec_add(squares[t], vec_mul(centred, centred));
        }
    }
    EACH_ROW {
        const vec gain = vec_all(1 / sqrtf(sum_of_lanes(squares[t]) / width + LEAST_VARIANCE));
        for (float *p = values + t * width; p < values + (t + 1) * width; p += LANES)
            vec_store(p, vec_mul(vec_sub(vec_load(p), means[t]), gain));
    }
}
