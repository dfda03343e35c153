/* From samples at 16 kHz to log-mel frames, a block at a time. */
#ifndef RASR_SPECTRUM_H
#define RASR_SPECTRUM_H

#include <stdbool.h>

#include "kernels/kernels.h"

enum {
    RASR_RATE = 16000,
    RASR_HOP = 160,
    RASR_WINDOW = 512,
    RASR_BINS = RASR_WINDOW / 2 + 1,
    RASR_BANDS = 48,
    RASR_FIRST_SPEECH_BIN = 300 * RASR_WINDOW / RASR_RATE + 1,
    RASR_SPEECH_BINS = (3400 - 300) * RASR_WINDOW / RASR_RATE,
    RASR_BLOCK_SAMPLES = (RASR_BLOCK - 1) * RASR_HOP + RASR_WINDOW
};

#define RASR_PRE_EMPHASIS 0.97f

typedef struct {
    const rasr_kernels *kernels;
    float window[RASR_WINDOW], cosines[RASR_WINDOW], sines[RASR_WINDOW];
    int32_t reversed[RASR_WINDOW / 2];
    float weights[2 * RASR_BINS]; /* each band's non-zero weights, end to end */
    int first_bin[RASR_BANDS], bin_count[RASR_BANDS];
    float de_emphasis[RASR_SPEECH_BINS];

    float emphasised[RASR_BLOCK_SAMPLES], previous;
    int held;
    bool started;
    float scratch[RASR_WINDOW * RASR_BLOCK / 2], power[RASR_BINS * RASR_BLOCK];
    float speech_band[RASR_BLOCK]; /* the power there of each frame that was last taken */
} rasr_spectrum;

void rasr_spectrum_init(rasr_spectrum *spectrum, const rasr_kernels *kernels);
void rasr_spectrum_reset(rasr_spectrum *spectrum);

/* Takes samples until it holds RASR_BLOCK_SAMPLES, and says how many it took. */
size_t rasr_spectrum_fill(rasr_spectrum *spectrum, const float *samples, size_t count);

/* The next block of frames, in natural-log power. Samples that have not come count as digital silence. */
void rasr_spectrum_take(rasr_spectrum *spectrum, float log_mel[RASR_BLOCK][RASR_BANDS]);

/* A band's centre. */
double rasr_band_hertz(int band);

#endif
