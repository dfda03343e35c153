/* Samples as they are handed over. */
#ifndef RASR_PCM_H
#define RASR_PCM_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

static inline size_t rasr_sample_bytes(bool floats) { return floats ? sizeof(float) : sizeof(int16_t); }

/* From native floats or int16, at any alignment, to floats at full scale 1.
 * NaN becomes 0, and so does what lies beyond any scale in use, which keeps the power finite. */
static inline void rasr_copy_samples(const void *pcm, size_t count, bool floats, float *samples) {
    if (floats) memcpy(samples, pcm, count * sizeof *samples);
    for (size_t i = 0; floats && i < count; i++) samples[i] = fabsf(samples[i]) < 1e10f ? samples[i] : 0;
    for (size_t i = 0; !floats && i < count; i++) {
        int16_t sample;
        memcpy(&sample, (const char *)pcm + i * sizeof sample, sizeof sample);
        samples[i] = sample * (1.0f / 32768);
    }
}

/* Whether a frame holds one value for 5 ms, and not because it was clipped: digital zeros, or a constant as in A-law.
 */
static inline bool rasr_has_gap(const float *samples, int length, int sample_rate) {
    const int shortest = sample_rate / 200 < length ? sample_rate / 200 : length;
    for (int first = 0; first + shortest <= length; first += shortest / 2) {
        const float value = samples[first];
        int same = 0, within = 0;
        while (same < shortest && samples[first + same] == value) same++;
        if (same < shortest) continue;
        same = 0;
        for (int i = 0; i < length; i++) same += samples[i] == value, within += fabsf(samples[i]) <= fabsf(value);
        if (within < length || same == length) return true;
    }
    return false;
}

#endif
