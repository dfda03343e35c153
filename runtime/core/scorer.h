/* From audio to the scores of an utterance's steps, as the audio arrives: resampler, spectrum, planes and network.
 * The scores are kept, so that another grammar or list can be searched with no more work here. */
#ifndef RASR_SCORER_H
#define RASR_SCORER_H

#include "model.h"
#include "phone_loop.h"
#include "resampler.h"

enum {
    RASR_STEP_SAMPLES = RASR_STEP_FRAMES * RASR_HOP,
    RASR_AUDIO_STEPS = RASR_MAX_SECONDS * RASR_RATE / RASR_STEP_SAMPLES,
    RASR_MAX_STEPS = RASR_AUDIO_STEPS + RASR_MAX_BLOCKS + 2 * RASR_STEPS /* with the longest delay */
};

/* Stands in for `rasr_network_run`. It keeps its own state, which it must clear when `first`. */
typedef void rasr_backend(void *context, bool first, const float *planes, float *scores);

typedef struct {
    const rasr_model *model;
    rasr_backend *backend;
    void *context;
    rasr_on_stage *on_stage;
    void *stage_context;
    int sample_rate;
    rasr_resampler resampler;
    rasr_spectrum spectrum;
    rasr_levels levels;
    rasr_phone_loop phone_loop;
    float planes[RASR_BATCH][RASR_BLOCK][RASR_BANDS][RASR_PLANES];
    int waiting;  /* blocks of those, which have yet to be scored */
    float *state; /* the network's */
    size_t bytes; /* that it took, beside its own */

    int64_t leading_zeros, samples; /* the first are left out, and do not count among the second */
    int steps;
    float *scores; /* (steps, units): log likelihoods */
    rasr_yardstick yardstick;
    float powers[RASR_MAX_STEPS + RASR_MAX_BLOCKS]; /* the yardstick's, which run ahead of the scores by the delay */
} rasr_scorer;

static inline void rasr_enter_stage(const rasr_scorer *scorer, rasr_stage stage) {
    if (scorer->on_stage) scorer->on_stage(scorer->stage_context, stage);
}

/* For a zeroed scorer. False if memory ran out. Call `rasr_scorer_free` afterwards in either case. */
bool rasr_scorer_init(rasr_scorer *scorer, const rasr_model *model, int sample_rate);
void rasr_scorer_free(rasr_scorer *scorer);
void rasr_scorer_reset(rasr_scorer *scorer);

/* Takes native floats at full scale 1, or else int16, at any alignment. False if there is sound past the limit. */
bool rasr_scorer_accept(rasr_scorer *scorer, const void *pcm, size_t count, bool floats);

/* That scores only whole batches of blocks. This scores those that wait. */
void rasr_scorer_catch_up(rasr_scorer *scorer);

/* Scores the last of the audio. Nothing but a reset may follow. */
void rasr_scorer_flush(rasr_scorer *scorer);

/* Takes a decoder one step on, to a step that has been scored. */
void rasr_scorer_advance(const rasr_scorer *scorer, rasr_decoder *decoder);

/* Whether the steps from `first` hold nothing but noise. */
bool rasr_scorer_is_silent(const rasr_scorer *scorer, int first);

/* The time in the audio at which what a step scores begins. */
double rasr_scorer_seconds(const rasr_scorer *scorer, int step);

/* Of the speech between two steps, in dB. NaN if there is no noise, or no speech, to measure. */
float rasr_scorer_snr(const rasr_scorer *scorer, int start, int end);

#endif
