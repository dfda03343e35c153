/* The kernels for x86-64 with AVX-512's dot-product instructions. */
#include "kernels.h"

#ifdef __x86_64__
#define KERNELS_NAME "vnni"
#define KERNEL static inline __attribute__((target("avx2,fma,avx512vl,avx512vnni")))

#include "avx2.h"

KERNEL ivec ivec_add_products(ivec sums, ivec codes, ivec weights) { return _mm256_dpbusd_epi32(sums, codes, weights); }

#define OWN_PRODUCTS
enum { TILES = 3, OUTPUTS_AT_ONCE = TILES * RASR_BLOCK };

/* A tile of outputs fills one wide register. `tiles` is a constant wherever this is inlined.
 * The weights outgrow the core's own caches, so it fetches those that come next, `pace` bytes for each quad. */
KERNEL __attribute__((always_inline)) void multiply_tiles(int tiles, const rasr_dense *layer, int first,
                                                          const uint8_t *codes, const rasr_coding *codings, float floor,
                                                          uintptr_t next, size_t pace, float *out) {
    const ptrdiff_t inputs = layer->inputs;
    const int8_t *weights = layer->weights + first * inputs;
    __m512i sums[TILES][RASR_STEPS] = {0};
    for (ptrdiff_t i = 0; i < inputs; i += 4, weights += 4 * RASR_BLOCK, next += pace) {
        __builtin_prefetch((const void *)next, 0, 2);
        for (int t = 0; t < RASR_STEPS; t++) {
            int32_t quad;
            memcpy(&quad, codes + t * inputs + i, sizeof quad);
            for (int tile = 0; tile < tiles; tile++)
                sums[tile][t] = _mm512_dpbusd_epi32(sums[tile][t], _mm512_set1_epi32(quad),
                                                    _mm512_loadu_si512(weights + tile * RASR_BLOCK * inputs));
        }
    }
    for (int tile = 0; tile < tiles; tile++, first += RASR_BLOCK) {
        const __m512 totals = _mm512_loadu_ps(layer->sums + first), scale = _mm512_loadu_ps(layer->scale + first);
        const __m512 bias = _mm512_loadu_ps(layer->bias + first);
        for (int t = 0; t < RASR_STEPS; t++) {
            const __m512 sum = _mm512_cvtepi32_ps(sums[tile][t]) * codings[t].step + totals * codings[t].lowest;
            _mm512_storeu_ps(out + t * layer->outputs + first,
                             _mm512_max_ps(sum * scale + bias, _mm512_set1_ps(floor)));
        }
    }
}

KERNEL void multiply_codes(const rasr_dense *layer, int first, const uint8_t *codes, const rasr_coding *codings,
                           int rows, float floor, float *out) {
    const size_t inputs = (size_t)layer->inputs, pace = (size_t)(4 * OUTPUTS_AT_ONCE * RASR_STEPS / rows);
    uintptr_t next = (uintptr_t)layer->weights + (size_t)(first + OUTPUTS_AT_ONCE) * inputs;
    for (int row = 0; row < rows; row += RASR_STEPS, next += pace * inputs / 4) {
        float *to = out + row * layer->outputs;
        if (first + OUTPUTS_AT_ONCE <= layer->outputs)
            multiply_tiles(TILES, layer, first, codes + row * inputs, codings + row, floor, next, pace, to);
        else
            for (int rest = first; rest < layer->outputs; rest += RASR_BLOCK)
                multiply_tiles(1, layer, rest, codes + row * inputs, codings + row, floor, next, pace, to);
    }
}

/* A block of frames fills one too. The last outputs overlap the ones before them. */
KERNEL __attribute__((always_inline)) void multiply_outputs(int group, const rasr_layer *layer, const float *in,
                                                            size_t stride, float *out) {
    const size_t length = (size_t)4 * layer->taps * layer->rows;
    for (int next = 0; next < layer->outputs; next += group) {
        const int first = next + group <= layer->outputs ? next : layer->outputs - group;
        const int8_t *filter = (const int8_t *)layer->filters + first * length;
        __m512i sums[8] = {0};
        for (int k = 0; k < layer->taps; k++) {
            const float *row = in + k * layer->dilation;
            for (int d = 0; d < layer->rows; d++, row += stride, filter += 4) {
                const __m512i codes = _mm512_loadu_si512(row);
                for (int r = 0; r < group; r++) {
                    int32_t quad;
                    memcpy(&quad, filter + r * length, sizeof quad);
                    sums[r] = _mm512_dpbusd_epi32(sums[r], codes, _mm512_set1_epi32(quad));
                }
            }
        }
        for (int r = 0; r < group; r++)
            _mm512_storeu_ps(out + (first + r) * RASR_BLOCK,
                             _mm512_cvtepi32_ps(sums[r]) * layer->scale[first + r] + layer->bias[first + r]);
    }
}

KERNEL void multiply_quads(const rasr_layer *layer, const float *in, size_t stride, float *out) {
    if (layer->outputs >= 8)
        multiply_outputs(8, layer, in, stride, out);
    else
        multiply_outputs(4, layer, in, stride, out);
}

#define WIDE_FLOATS

/* As in gaussians.h, with two vectors in each register. An odd one brings the rest of its block. */
KERNEL __attribute__((always_inline)) void score_vectors(int vectors, const rasr_gaussian *g, int width, float log_peak,
                                                         const float *in, size_t stride, float *out) {
    const int blocks = (vectors + 1) / 2;
    __m512 sums[RASR_SPAN / RASR_BLOCK];
    for (int b = 0; b < blocks; b++) sums[b] = _mm512_setzero_ps();
    for (int d = 0; d < width; d++, in += stride) {
        const __m512 sharpness = _mm512_set1_ps(g->sharpness[d]), centre = _mm512_set1_ps(g->centre[d]);
        for (int b = 0; b < blocks; b++) {
            const __m512 distance = _mm512_fnmadd_ps(_mm512_loadu_ps(in + b * RASR_BLOCK), sharpness, centre);
            sums[b] = _mm512_fmadd_ps(distance, distance, sums[b]);
        }
    }
    for (int b = 0; b < blocks; b++)
        _mm512_storeu_ps(out + b * RASR_BLOCK,
                         _mm512_fmadd_ps(sums[b], _mm512_set1_ps(-0.5f), _mm512_set1_ps(log_peak)));
}

/* As `convolve_rows`, for eight outputs. */
KERNEL void convolve_eight(const float *weights, int inputs, int taps, int outputs, const float *in, size_t in_stride,
                           float *out, size_t out_stride) {
    __m512 sums[8];
    for (int r = 0; r < 8; r++) sums[r] = _mm512_setzero_ps();
    for (int d = 0; d < inputs; d++, in += in_stride)
        for (int k = 0; k < taps; k++, weights += outputs)
            for (int r = 0; r < 8; r++)
                sums[r] = _mm512_fmadd_ps(_mm512_loadu_ps(in + k), _mm512_set1_ps(weights[r]), sums[r]);
    for (int r = 0; r < 8; r++) _mm512_storeu_ps(out + r * out_stride, sums[r]);
}

#include "algorithms.h"

const rasr_kernels *rasr_vnni_kernels(void) {
    return has_features(bit_AVX2 | bit_AVX512F | bit_AVX512VL, bit_AVX512VNNI, AVX512_STATE) ? &KERNELS : NULL;
}
#else
const rasr_kernels *rasr_vnni_kernels(void) { return NULL; }
#endif
