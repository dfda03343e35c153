/* Diagonal Gaussians and their mixtures, as part of algorithms.h. */

KERNEL __attribute__((always_inline)) void prepare(rasr_gaussian *g, rasr_matrix means, size_t mean_row,
                                                   rasr_matrix sharpness, size_t sharpness_row) {
    if (means.columns < LANES) {
        for (int d = 0; d < means.columns; d++) {
            g->sharpness[d] = value_at(sharpness, sharpness_row, d);
            g->centre[d] = value_at(means, mean_row, d) * g->sharpness[d];
        }
        return;
    }
    for (int next = 0; next < means.columns; next += LANES) {
        int d = vector_start(means, next);
        vec sharp = vector_at(sharpness, sharpness_row, d);
        vec_store(g->sharpness + d, sharp);
        vec_store(g->centre + d, vec_mul(vector_at(means, mean_row, d), sharp));
    }
}

KERNEL vec add_square(vec sum, vec x, const rasr_gaussian *g, int d) {
    vec distance = vec_fnma(x, vec_all(g->sharpness[d]), vec_all(g->centre[d]));
    return vec_fma(distance, distance, sum);
}

KERNEL void store_scores(float *out, vec early, vec late, float log_peak) {
    vec_store(out, vec_fma(early, vec_all(-0.5f), vec_all(log_peak)));
    vec_store(out + LANES, vec_fma(late, vec_all(-0.5f), vec_all(log_peak)));
}

/* Two at a time: four sums that don't wait on each other keep the multipliers busy. An odd one pairs with itself. */
KERNEL void gaussians(const rasr_matrix *means, size_t first_mean, const rasr_matrix *sharpness, size_t first_sharpness,
                      const float *log_peaks, int count, const float *in, size_t stride, float *out) {
    rasr_gaussian a, b;
    for (int i = 0; i < count; i += 2) {
        int j = i + 1 < count ? i + 1 : i;
        prepare(&a, *means, first_mean + i, *sharpness, first_sharpness + i);
        prepare(&b, *means, first_mean + j, *sharpness, first_sharpness + j);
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

/* Leaves e^(score - top) for each of `count` rows of `vectors`, and gives their sums, and their log sums in `total`.
 * The vectors go side by side, so that none waits for another. */
KERNEL __attribute__((always_inline)) void exponentiate(int vectors, float *scores, int count, float *total,
                                                        vec *sums) {
    int row = vectors * LANES;
    vec tops[RASR_SPAN / LANES];
    for (int v = 0; v < vectors; v++) tops[v] = vec_load(scores + v * LANES), sums[v] = vec_all(0.0f);
    for (int i = 1; i < count; i++)
        for (int v = 0; v < vectors; v++) tops[v] = vec_max(tops[v], vec_load(scores + i * row + v * LANES));
    for (int i = 0; i < count; i++) {
        for (int v = 0; v < vectors; v++) {
            float *p = scores + i * row + v * LANES;
            vec share = exp_in_range(vec_max(vec_sub(vec_load(p), tops[v]), vec_all(NEGLIGIBLE_LOG)));
            vec_store(p, share);
            sums[v] = vec_add(sums[v], share);
        }
    }
    for (int v = 0; v < vectors; v++) vec_store(total + v * LANES, vec_add(tops[v], vec_log(sums[v])));
}

KERNEL void softmax(float *scores, int count, float *total) {
    vec sums[2];
    exponentiate(2, scores, count, total, sums);
    for (int half = 0; half < 2; half++) {
        vec inverse = vec_div(vec_all(1.0f), sums[half]);
        for (int i = half * LANES; i < count * RASR_BLOCK; i += RASR_BLOCK)
            vec_store(scores + i, vec_mul(vec_load(scores + i), inverse));
    }
}

#ifndef WIDE_FLOATS
/* `vectors` is a constant wherever this is inlined, so that the sums stay in registers. */
KERNEL __attribute__((always_inline)) void score_vectors(int vectors, const rasr_gaussian *g, int width, float log_peak,
                                                         const float *in, size_t stride, float *out) {
    vec sums[RASR_SPAN / LANES];
    for (int v = 0; v < vectors; v++) sums[v] = vec_all(0.0f);
    for (int d = 0; d < width; d++, in += stride)
        for (int v = 0; v < vectors; v++) sums[v] = add_square(sums[v], vec_load(in + v * LANES), g, d);
    for (int v = 0; v < vectors; v++) vec_store(out + v * LANES, vec_fma(sums[v], vec_all(-0.5f), vec_all(log_peak)));
}
#endif

KERNEL void mixture(const rasr_matrix *means, const rasr_matrix *sharpness, const float *log_peaks, int count,
                    const float *in, size_t stride, int frames, float *scratch, float *out) {
    int vectors = (frames + LANES - 1) / LANES;
    rasr_gaussian g;
    for (int i = 0; i < count; i++) {
        prepare(&g, *means, i, *sharpness, i);
#define CASE(n)                                                                                  \
    case n:                                                                                      \
        score_vectors(n, &g, means->columns, log_peaks[i], in, stride, scratch + i * n * LANES); \
        break
        switch (vectors) {
            CASE(1);
            CASE(2);
            CASE(3);
            CASE(4);
            CASE(5);
            CASE(6);
            CASE(7);
            CASE(8);
        }
#undef CASE
    }
    vec sums[RASR_SPAN / LANES];
    exponentiate(vectors, scratch, count, out, sums);
}
