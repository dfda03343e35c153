#include "scorer.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "pcm.h"

enum { PIECE = 512 /* samples */ };

#define LEAST_SCORE (-30.0f)
#define NO_SPEECH_LEAD (-4.0f) /* of the blank alone over the phone loop */

bool rasr_scorer_init(rasr_scorer *scorer, const rasr_model *model, int sample_rate) {
    scorer->model = model;
    scorer->sample_rate = sample_rate;
    size_t state = rasr_network_state_size(&model->network), scores = (size_t)RASR_MAX_STEPS * model->units;
    size_t filters =
        sample_rate == RASR_RATE ? 0 : rasr_resampler_plan(&scorer->resampler, sample_rate, RASR_RATE, PIECE);
    scorer->bytes = (state + scores + 2 * RASR_MAX_STEPS + 1 + filters) * sizeof(float);
    if (!(scorer->state = malloc(scorer->bytes))) return false;
    scorer->scores = scorer->state + state;
    float *excess = scorer->scores + scores, *loop = excess + RASR_MAX_STEPS;
    scorer->yardstick = (rasr_yardstick){loop, excess, scorer->powers};
    loop[0] = 0;
    if (filters) rasr_resampler_init(&scorer->resampler, model->kernels, loop + RASR_MAX_STEPS + 1);
    rasr_spectrum_init(&scorer->spectrum, model->kernels);
    rasr_scorer_reset(scorer);
    return true;
}

void rasr_scorer_free(rasr_scorer *scorer) { free(scorer->state); }

void rasr_scorer_reset(rasr_scorer *scorer) {
    rasr_resampler_reset(&scorer->resampler);
    rasr_spectrum_reset(&scorer->spectrum);
    rasr_phone_loop_start(&scorer->phone_loop);
    scorer->levels = (rasr_levels){0};
    memset(scorer->state, 0, rasr_network_state_size(&scorer->model->network) * sizeof(float));
    scorer->leading_zeros = scorer->samples = scorer->steps = scorer->waiting = 0;
}

/* Only the differences between a step's scores matter, so the best is made 0. A damaged model's NaN is the least. */
static void add_step(rasr_scorer *scorer, float *outputs) {
    const rasr_model *model = scorer->model;
    float *scores = scorer->scores + scorer->steps * model->units, best = -INFINITY;
    outputs[0] -= model->blank_cost;
    for (int unit = 0; unit < model->units; unit++) best = fmaxf(best, outputs[unit]);
    for (int unit = 0; unit < model->units; unit++)
        scores[unit] = outputs[unit] = fmaxf(outputs[unit] - best, LEAST_SCORE);
    model->kernels->exp(outputs, outputs, model->units);
    float gain = rasr_phone_loop_advance(&scorer->phone_loop, model->bigram, outputs, model->units);
    scorer->yardstick.loop[scorer->steps + 1] = scorer->yardstick.loop[scorer->steps] + gain;
    scorer->yardstick.excess[scorer->steps] = fmaxf(gain - scores[0], 0);
    scorer->steps++;
}

void rasr_scorer_catch_up(rasr_scorer *scorer) {
    const rasr_model *model = scorer->model;
    const int count = scorer->waiting, width = model->network.output.outputs;
    float outputs[RASR_BATCH * RASR_STEPS * RASR_MAX_UNITS];
    rasr_enter_stage(scorer, RASR_NETWORK);
    for (int i = 0; scorer->backend && i < count; i++)
        scorer->backend(scorer->context, !scorer->steps && !i, (float *)scorer->planes[i],
                        outputs + i * RASR_STEPS * width);
    if (count && !scorer->backend)
        rasr_network_run(&model->network, model->kernels, scorer->state, count, (float *)scorer->planes, outputs);
    rasr_enter_stage(scorer, RASR_SEARCH);
    for (int step = 0; step < count * RASR_STEPS; step++) add_step(scorer, outputs + step * width);
    scorer->waiting = 0;
}

static int steps_taken(const rasr_scorer *scorer) { return scorer->steps + scorer->waiting * RASR_STEPS; }

/* The frames of the block past the first `frames` are digital silence. */
static void take_block(rasr_scorer *scorer, int frames) {
    float log_mel[RASR_BLOCK][RASR_BANDS],
        *powers = scorer->powers + scorer->model->network.delay + steps_taken(scorer);
    if (frames > 0) rasr_spectrum_take(&scorer->spectrum, log_mel);
    if (frames < RASR_BLOCK) memset(scorer->planes[scorer->waiting], 0, sizeof *scorer->planes);
    memset(powers, 0, RASR_STEPS * sizeof *powers);
    for (int frame = 0; frame < frames; frame++)
        if (rasr_planes(&scorer->levels, log_mel[frame], scorer->planes[scorer->waiting][frame]))
            powers[frame / RASR_STEP_FRAMES] += scorer->spectrum.speech_band[frame];
    if (++scorer->waiting < RASR_BATCH) return;
    rasr_scorer_catch_up(scorer);
    rasr_enter_stage(scorer, RASR_INTAKE);
}

static void analyse(rasr_scorer *scorer, const float *samples, size_t count) {
    for (size_t done = 0; done < count;) {
        done += rasr_spectrum_fill(&scorer->spectrum, samples + done, count - done);
        if (scorer->spectrum.held == RASR_BLOCK_SAMPLES) take_block(scorer, RASR_BLOCK);
    }
}

static size_t zeros_at(const float *samples, size_t count) {
    size_t zeros = 0;
    while (zeros < count && samples[zeros] == 0) zeros++;
    return zeros;
}

static bool accept_piece(rasr_scorer *scorer, const float *samples, size_t count) {
    size_t skipped = scorer->samples ? 0 : zeros_at(samples, count);
    scorer->leading_zeros += (int64_t)skipped;
    samples += skipped, count -= skipped;
    size_t room = (size_t)((int64_t)RASR_MAX_SECONDS * scorer->sample_rate - scorer->samples);
    size_t taken = count < room ? count : room;
    scorer->samples += (int64_t)taken;
    if (scorer->sample_rate == RASR_RATE)
        analyse(scorer, samples, taken);
    else if (taken)
        analyse(scorer, scorer->resampler.output, rasr_resampler_push(&scorer->resampler, samples, (int)taken));
    return zeros_at(samples + taken, count - taken) == count - taken;
}

bool rasr_scorer_accept(rasr_scorer *scorer, const void *pcm, size_t count, bool floats) {
    rasr_enter_stage(scorer, RASR_INTAKE);
    for (size_t done = 0; done < count; done += PIECE) {
        float samples[PIECE];
        size_t size = count - done < PIECE ? count - done : PIECE;
        rasr_copy_samples((const char *)pcm + done * rasr_sample_bytes(floats), size, floats, samples);
        if (!accept_piece(scorer, samples, size)) return false;
    }
    return true;
}

void rasr_scorer_flush(rasr_scorer *scorer) {
    rasr_enter_stage(scorer, RASR_INTAKE);
    if (scorer->sample_rate != RASR_RATE)
        analyse(scorer, scorer->resampler.output, rasr_resampler_flush(&scorer->resampler));
    int held = scorer->spectrum.held, frames = held < RASR_WINDOW ? 0 : (held - RASR_WINDOW) / RASR_HOP + 1;
    int steps = steps_taken(scorer) + (frames + RASR_STEP_FRAMES - 1) / RASR_STEP_FRAMES;
    if (steps) steps += scorer->model->network.delay;
    for (; steps_taken(scorer) < steps; frames = 0) take_block(scorer, frames);
    rasr_scorer_catch_up(scorer);
}

void rasr_scorer_advance(const rasr_scorer *scorer, rasr_decoder *decoder) {
    const int units = scorer->model->units, step = decoder->step;
    rasr_decoder_advance(decoder, scorer->scores + step * units, units, scorer->yardstick.excess[step]);
}

bool rasr_scorer_is_silent(const rasr_scorer *scorer, int first) {
    float lead = rasr_excused(&scorer->yardstick, first, scorer->steps, scorer->model->noise_allowance);
    for (int step = first; step < scorer->steps; step++) lead += scorer->scores[step * scorer->model->units];
    return lead + scorer->yardstick.loop[first] - scorer->yardstick.loop[scorer->steps] > NO_SPEECH_LEAD;
}

double rasr_scorer_seconds(const rasr_scorer *scorer, int step) {
    double seconds = (double)(step - scorer->model->network.delay) * RASR_STEP_SAMPLES / RASR_RATE;
    double rate = scorer->sample_rate;
    return (double)scorer->leading_zeros / rate + fmin(fmax(seconds, 0), (double)scorer->samples / rate);
}

float rasr_scorer_snr(const rasr_scorer *scorer, int start, int end) {
    float speech = 0, spoken = 0;
    for (int step = start; step < end; step++) speech += scorer->powers[step], spoken += scorer->powers[step] > 0;
    if (!spoken) return NAN;
    return 10 * log10f(fmaxf(speech / spoken / rasr_noise_power(&scorer->yardstick, scorer->steps) - 1, 0.01f));
}
