/* The power spectrum, as part of algorithms.h. Each lane transforms a frame of its own.
 * Even samples go in as real parts and odd ones as imaginary, so a transform of half the size does the work. */

typedef struct {
    vec real, imag;
} point;

enum { POINT = 2 * LANES }; /* floats: both parts share a cache line */

KERNEL point point_load(const float *p) { return (point){vec_load(p), vec_load(p + LANES)}; }
KERNEL void point_store(float *p, point a) { vec_store(p, a.real), vec_store(p + LANES, a.imag); }
KERNEL point point_add(point a, point b) { return (point){vec_add(a.real, b.real), vec_add(a.imag, b.imag)}; }
KERNEL point point_sub(point a, point b) { return (point){vec_sub(a.real, b.real), vec_sub(a.imag, b.imag)}; }

/* a e^(-2 pi i k / size) */
KERNEL point turned(point a, const rasr_transform *transform, int k) {
    vec cosine = vec_all(transform->cosines[k]), sine = vec_all(transform->sines[k]);
    return (point){unfused(a.imag, sine, vec_mul(a.real, cosine)),
                   vec_sub(vec_mul(a.imag, cosine), vec_mul(a.real, sine))};
}

KERNEL float *place_of_sample(const rasr_transform *transform, int i) {
    return transform->scratch + transform->reversed[i / 2] * POINT + i % 2 * LANES;
}

/* Windows the frames into `scratch`, in bit-reversed order. */
KERNEL void load_frames(const rasr_transform *transform, const float *samples) {
    int i = 0, hop = transform->hop;
    for (; i + LANES <= transform->length; i += LANES) {
        vec rows[LANES], window = vec_load(transform->window + i);
        for (int lane = 0; lane < LANES; lane++) rows[lane] = vec_mul(vec_load(samples + lane * hop + i), window);
        vec_transpose(rows);
        for (int j = 0; j < LANES; j += 2)
            point_store(place_of_sample(transform, i + j), (point){rows[j], rows[j + 1]});
    }
    for (; i < transform->length; i++)
        for (int lane = 0; lane < LANES; lane++)
            place_of_sample(transform, i)[lane] = samples[lane * hop + i] * transform->window[i];
    for (; i < transform->size; i++) vec_store(place_of_sample(transform, i), vec_all(0.0f));
}

/* Joins four transforms of `span` points that are already turned. Reversed bits put the second before the first. */
KERNEL void join_four(float *p, int span, point zeroth, point second, point first, point third) {
    point even_sum = point_add(zeroth, second), even_gap = point_sub(zeroth, second);
    point odd_sum = point_add(first, third), odd_gap = point_sub(first, third);
    int step = span * POINT;
    point_store(p, point_add(even_sum, odd_sum));
    point_store(p + step, (point){vec_add(even_gap.real, odd_gap.imag), vec_sub(even_gap.imag, odd_gap.real)});
    point_store(p + 2 * step, point_sub(even_sum, odd_sum));
    point_store(p + 3 * step, (point){vec_sub(even_gap.real, odd_gap.imag), vec_add(even_gap.imag, odd_gap.real)});
}

/* Radix 4, in place, after one pass of radix 2 if the number of points needs it. */
KERNEL void complex_transform(const rasr_transform *transform) {
    int points = transform->size / 2, span = __builtin_ctz(points) % 2 ? 2 : 1;
    float *first = transform->scratch, *end = first + points * POINT;
    for (float *p = first; span == 2 && p < end; p += 2 * POINT) {
        point a = point_load(p), b = point_load(p + POINT);
        point_store(p, point_add(a, b)), point_store(p + POINT, point_sub(a, b));
    }
    for (; span < points; span *= 4) {
        int step = span * POINT, turn = points / (2 * span);
        for (float *group = first; group < end; group += 4 * step) {
            float *p = group;
            join_four(p, span, point_load(p), point_load(p + step), point_load(p + 2 * step), point_load(p + 3 * step));
            for (int k = turn; (p += POINT) < group + step; k += turn)
                join_four(p, span, point_load(p), turned(point_load(p + step), transform, 2 * k),
                          turned(point_load(p + 2 * step), transform, k),
                          turned(point_load(p + 3 * step), transform, 3 * k));
        }
    }
}

KERNEL void store_power(float *out, point doubled) {
    vec_store(out, vec_mul(unfused(doubled.real, doubled.real, vec_mul(doubled.imag, doubled.imag)), vec_all(0.25f)));
}

/* Bins k and size / 2 - k together part the even samples' transform from the odd ones'. */
KERNEL void measure_power(const rasr_transform *transform, float *power) {
    int points = transform->size / 2;
    for (int k = 0; k <= points / 2; k++) {
        point a = point_load(transform->scratch + k * POINT);
        point b = point_load(transform->scratch + (k ? points - k : 0) * POINT);
        point even = {vec_add(a.real, b.real), vec_sub(a.imag, b.imag)};
        point odd = turned((point){vec_add(a.imag, b.imag), vec_sub(b.real, a.real)}, transform, k);
        store_power(power + k * RASR_BLOCK, point_add(even, odd));
        store_power(power + (points - k) * RASR_BLOCK, point_sub(even, odd));
    }
}

KERNEL void power_spectrum(const rasr_transform *shared, const float *samples, float *power) {
    const rasr_transform transform = *shared; /* a copy, which no store can be suspected of changing */
    for (int lane = 0; lane < RASR_BLOCK; lane += LANES) {
        load_frames(&transform, samples + lane * transform.hop);
        complex_transform(&transform);
        measure_power(&transform, power + lane);
    }
}

/* A row's number, less a huge multiple of its distance below the top, is greatest at the top. */
KERNEL void find_peaks(const float *power, int count, float *places, float *totals) {
    const float *end = power + count * RASR_BLOCK;
    vec tops[2], sums[2], found[2], number = vec_all(0.0f);
    for (int half = 0; half < 2; half++) tops[half] = sums[half] = found[half] = number;
    for (const float *row = power; row < end; row += RASR_BLOCK) {
        for (int half = 0; half < 2; half++) {
            const vec value = vec_load(row + half * LANES);
            tops[half] = vec_max(value, tops[half]), sums[half] = vec_add(value, sums[half]);
        }
    }
    for (const float *row = power; row < end; row += RASR_BLOCK, number = vec_add(number, vec_all(1.0f))) {
        for (int half = 0; half < 2; half++) {
            const vec below = vec_sub(tops[half], vec_load(row + half * LANES));
            found[half] = vec_max(vec_fnma(below, vec_all(FLT_MAX), number), found[half]);
        }
    }
    for (int half = 0; half < 2; half++)
        vec_store(places + half * LANES, found[half]), vec_store(totals + half * LANES, sums[half]);
}
