/* Streaming conversion between any two sample rates: a polyphase windowed-sinc filter with no delay.
 * The first and last samples extend the signal. */
#ifndef RASR_RESAMPLER_H
#define RASR_RESAMPLER_H

#include "kernels/kernels.h"

typedef struct {
    const rasr_kernels *kernels;
    int source_rate, target_rate, taps, phases;
    int history_size, output_size;
    float *filters, *history, *output;
    int held;
    int64_t position; /* of the next output in `history`, in 1 / target_rate of a sample, so it never drifts */
} rasr_resampler;

/* Plans for up to `max_push` samples at a time, and gives the number of floats that `rasr_resampler_init` needs. */
size_t rasr_resampler_plan(rasr_resampler *resampler, int source_rate, int target_rate, int max_push);
void rasr_resampler_init(rasr_resampler *resampler, const rasr_kernels *kernels, float *memory);
void rasr_resampler_reset(rasr_resampler *resampler);

/* These leave their samples in `output`, and say how many there are. `count` is at least 1. */
int rasr_resampler_push(rasr_resampler *resampler, const float *samples, int count);
int rasr_resampler_flush(rasr_resampler *resampler);

#endif
