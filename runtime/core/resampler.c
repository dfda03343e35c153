#include "resampler.h"

#include <math.h>
#include <string.h>

#define PI 3.14159265358979323846

enum {
    ZERO_CROSSINGS = 32, /* on each side: flat to 0.92 of the lower Nyquist frequency */
    MAX_PHASES = 512     /* odd pairs of rates round the time to this fraction of a sample */
};

static int common_divisor(int a, int b) { return b ? common_divisor(b, a % b) : a; }

static double cutoff_of(const rasr_resampler *resampler) {
    return fmin(1, (double)resampler->target_rate / resampler->source_rate);
}

size_t rasr_resampler_plan(rasr_resampler *resampler, int source_rate, int target_rate, int max_push) {
    *resampler = (rasr_resampler){.source_rate = source_rate, .target_rate = target_rate};
    int phases = target_rate / common_divisor(source_rate, target_rate);
    resampler->phases = phases < MAX_PHASES ? phases : MAX_PHASES;
    resampler->taps = 8 * (int)ceil(ZERO_CROSSINGS / cutoff_of(resampler) / 4);
    int most = max_push > resampler->taps ? max_push : resampler->taps;
    resampler->history_size = resampler->taps + most;
    resampler->output_size = (int)((int64_t)most * target_rate / source_rate) + 2;
    return (size_t)resampler->phases * resampler->taps + resampler->history_size + resampler->output_size;
}

/* A Blackman-windowed sinc, scaled to pass a constant unchanged. */
static void design(float *filter, int taps, double cutoff, double offset) {
    double total = 0;
    for (int tap = 0, half = taps / 2; tap < taps; tap++) {
        double time = tap - (half - 1) - offset, angle = PI * time / half;
        double sinc = time ? sin(PI * cutoff * time) / (PI * cutoff * time) : 1;
        total += filter[tap] = (float)((0.42 + 0.5 * cos(angle) + 0.08 * cos(2 * angle)) * sinc);
    }
    for (int tap = 0; tap < taps; tap++) filter[tap] = (float)(filter[tap] / total);
}

void rasr_resampler_init(rasr_resampler *resampler, const rasr_kernels *kernels, float *memory) {
    resampler->kernels = kernels;
    resampler->filters = memory;
    resampler->history = memory + resampler->phases * resampler->taps;
    resampler->output = resampler->history + resampler->history_size;
    for (int phase = 0; phase < resampler->phases; phase++)
        design(memory + phase * resampler->taps, resampler->taps, cutoff_of(resampler),
               (double)phase / resampler->phases);
}

void rasr_resampler_reset(rasr_resampler *resampler) { resampler->position = resampler->held = 0; }

static void extend(rasr_resampler *resampler, float sample, int count) {
    while (count--) resampler->history[resampler->held++] = sample;
}

static int drain(rasr_resampler *resampler) {
    int made = 0, rate = resampler->target_rate, taps = resampler->taps, start;
    for (; (start = (int)(resampler->position / rate)) + taps <= resampler->held; made++) {
        int phase = (int)(resampler->position % rate * resampler->phases / rate);
        const float *filter = resampler->filters + phase * taps;
        resampler->output[made] = resampler->kernels->dot(resampler->history + start, filter, taps);
        resampler->position += resampler->source_rate;
    }
    resampler->held -= start;
    resampler->position -= (int64_t)start * rate;
    memmove(resampler->history, resampler->history + start, (size_t)resampler->held * sizeof(float));
    return made;
}

int rasr_resampler_push(rasr_resampler *resampler, const float *samples, int count) {
    if (!resampler->held) extend(resampler, samples[0], resampler->taps / 2 - 1);
    memcpy(resampler->history + resampler->held, samples, (size_t)count * sizeof *samples);
    resampler->held += count;
    return drain(resampler);
}

int rasr_resampler_flush(rasr_resampler *resampler) {
    if (!resampler->held) return 0;
    extend(resampler, resampler->history[resampler->held - 1], resampler->taps / 2);
    return drain(resampler);
}
