/* Tells speech from the cabin, frame by frame, with no model of either.
 *
 * Speech is what stands above the noise both before and after it, in the same bands. The noise in each mel band is the
 * minimum of its mean power over a stretch of frames, as in minimum statistics. A window that opens stands above the
 * past alone, and one that shuts above the future alone, so neither counts. Ticks and clicks are too short to be
 * sustained. All is in ratios of power, so the gain doesn't matter. A dropout is no minimum of the noise, unless it
 * lasts so long that it is the stream's silence. */
#ifndef RASR_ACTIVITY_H
#define RASR_ACTIVITY_H

#include <stdbool.h>

#include "../kernels/kernels.h"

enum {
    RASR_ACTIVITY_BANDS = 16,
    RASR_SUSTAIN = 4,  /* frames for which a sound must last */
    RASR_PAST = 40,    /* frames in which the noise before a sound is looked for */
    RASR_FUTURE = 25,  /* and the noise after it */
    RASR_DROPOUT = 25, /* frames of either that dropouts may spoil; more are silence */
    RASR_HISTORY = 64  /* frames that are kept: at least the past, and the future with its dropouts */
};

typedef enum { RASR_NOISE, RASR_SPEECH, RASR_UNDECIDED } rasr_activity_kind;

/* In natural-log power. */
typedef struct {
    float sustained[RASR_ACTIVITY_BANDS], mean[RASR_ACTIVITY_BANDS]; /* the least and the mean of the last few frames */
    float past[RASR_ACTIVITY_BANDS];                                 /* the noise before it */
    float rise, threshold;                                           /* how far it stands above that, and must */
    bool rose, spoilt;                                               /* the second by a gap in those frames */
} rasr_activity_frame;

typedef struct {
    const rasr_kernels *kernels;
    int sample_rate;
    rasr_transform transform; /* which has the frames' length and hop */
    float *power;
    int edges[RASR_ACTIVITY_BANDS + 1];

    int64_t frames, last_gap; /* the first have been taken */
    float block[RASR_ACTIVITY_BANDS][RASR_BLOCK], recent[RASR_SUSTAIN][RASR_ACTIVITY_BANDS];
    bool gaps[RASR_BLOCK];
    rasr_activity_frame history[RASR_HISTORY];
    float usual_rise;
} rasr_activity;

/* Gives the number of floats that `rasr_activity_init` needs. */
size_t rasr_activity_plan(rasr_activity *activity, int sample_rate);
void rasr_activity_init(rasr_activity *activity, const rasr_kernels *kernels, float *memory);
void rasr_activity_reset(rasr_activity *activity);

/* Measures the bands of a block of frames. `rasr_activity_step` then takes them one by one. */
void rasr_activity_analyse(rasr_activity *activity, const float *samples);
void rasr_activity_step(rasr_activity *activity, int lane);

/* These are of one of the latest frames. It is undecided until the sound falls, or has had the time to. */
rasr_activity_kind rasr_activity_decide(const rasr_activity *activity, int64_t frame);
float rasr_activity_rise_db(const rasr_activity *activity, int64_t frame);
float rasr_activity_loudness(const rasr_activity *activity, int64_t frame);

#endif
