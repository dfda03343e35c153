/* The network's kernels, as part of algorithms.h. Four outputs at a time share each load of the input.
 * The last four overlap the ones before them, so a layer must have at least four. */

enum { GROUP = 4 };

KERNEL int group_at(const rasr_layer *layer, int next) {
    return next + GROUP <= layer->outputs ? next : layer->outputs - GROUP;
}

KERNEL void multiply_floats(const rasr_layer *layer, const float *in, size_t stride, float *out) {
    size_t length = (size_t)layer->taps * layer->rows;
    for (int next = 0; next < layer->outputs; next += GROUP) {
        int first = group_at(layer, next);
        const float *filter = (const float *)layer->filters + first * length;
        vec early[GROUP], late[GROUP];
        for (int r = 0; r < GROUP; r++) early[r] = late[r] = vec_all(layer->bias[first + r]);
        for (int k = 0; k < layer->taps; k++) {
            const float *row = in + k * layer->dilation;
            for (int d = 0; d < layer->rows; d++, row += stride, filter++) {
                vec x_early = vec_load(row), x_late = vec_load(row + LANES);
                for (int r = 0; r < GROUP; r++) {
                    early[r] = vec_fma(x_early, vec_all(filter[r * length]), early[r]);
                    late[r] = vec_fma(x_late, vec_all(filter[r * length]), late[r]);
                }
            }
        }
        for (int r = 0; r < GROUP; r++) {
            vec_store(out + (first + r) * RASR_BLOCK, early[r]);
            vec_store(out + (first + r) * RASR_BLOCK + LANES, late[r]);
        }
    }
}

#ifndef OWN_PRODUCTS
/* Not fused, so that plain C rounds as the vector instructions do. */
KERNEL void store_scaled(float *out, ivec sums, const rasr_layer *layer, int output) {
    vec scaled = vec_mul(ivec_as_floats(sums), vec_all(layer->scale[output]));
    vec_store(out, vec_add(scaled, vec_all(layer->bias[output])));
}

KERNEL void multiply_quads(const rasr_layer *layer, const float *in, size_t stride, float *out) {
    size_t length = (size_t)4 * layer->taps * layer->rows;
    for (int next = 0; next < layer->outputs; next += GROUP) {
        int first = group_at(layer, next);
        const int8_t *filter = (const int8_t *)layer->filters + first * length;
        ivec early[GROUP], late[GROUP];
        for (int r = 0; r < GROUP; r++) early[r] = late[r] = ivec_zero();
        for (int k = 0; k < layer->taps; k++) {
            const float *row = in + k * layer->dilation;
            for (int d = 0; d < layer->rows; d++, row += stride, filter += 4) {
                ivec x_early = ivec_load(row), x_late = ivec_load(row + LANES);
                for (int r = 0; r < GROUP; r++) {
                    early[r] = ivec_add_products(early[r], x_early, ivec_all(filter + r * length));
                    late[r] = ivec_add_products(late[r], x_late, ivec_all(filter + r * length));
                }
            }
        }
        for (int r = 0; r < GROUP; r++) {
            store_scaled(out + (first + r) * RASR_BLOCK, early[r], layer, first + r);
            store_scaled(out + (first + r) * RASR_BLOCK + LANES, late[r], layer, first + r);
        }
    }
}
#endif

/* Adding ROUNDER leaves the nearest integer in a float's lowest byte. */
KERNEL void pack_quads(const float *in, int rows, float *out, size_t stride) {
    for (int row = 0; row < rows; row++, in += 4 * RASR_BLOCK, out += stride) {
        for (int lane = 0; lane < RASR_BLOCK; lane += LANES) {
            vec codes[4];
            for (int j = 0; j < 4; j++) {
                vec value = vec_max(vec_load(in + j * RASR_BLOCK + lane), vec_all(0.0f));
                codes[j] = vec_add(vec_min(value, vec_all(RASR_TOP_CODE)), vec_all(ROUNDER));
            }
            vec_store_quads(out + lane, codes);
        }
    }
}
