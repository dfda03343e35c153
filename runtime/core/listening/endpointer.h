/* Cuts a stream into utterances, in a buffer of fixed size.
 *
 * An utterance is the speech up to a pause, with a margin at each end. One that reaches the longest time is cut at the
 * deepest lull of its last third, and the rest begins the next. All places are 64-bit counts, so times never drift. */
#ifndef RASR_ENDPOINTER_H
#define RASR_ENDPOINTER_H

#include "activity.h"

/* Its samples hold until the next `rasr_endpointer_fill`. */
typedef struct {
    int64_t first; /* its first sample's place in the stream */
    const float *samples;
    size_t count;
    float rise_db; /* the most that its speech stands above the noise before it */
} rasr_utterance;

typedef struct {
    rasr_activity activity;
    int pause, longest; /* in frames */
    bool keeps_pause;
    float *samples;
    int capacity, held;
    int lane, lanes; /* the next frame of the block that was analysed, and how many are whole */

    /* Frames of the stream. */
    int64_t origin;  /* where `samples` begins */
    int64_t decided; /* the first that is not */
    int64_t start;   /* of the open utterance, or -1 */
    int64_t speech_end, lull;
    float lull_loudness, rise_db;
} rasr_endpointer;

/* Gives the number of floats that `rasr_endpointer_init` needs. If it `keeps_pause`, the margin at the end is all of
 * the pause, so that audio can be recognised before the pause is known to be one. */
size_t rasr_endpointer_plan(rasr_endpointer *endpointer, int sample_rate, double pause_seconds, double max_seconds,
                            bool keeps_pause);
void rasr_endpointer_init(rasr_endpointer *endpointer, const rasr_kernels *kernels, float *memory);
void rasr_endpointer_reset(rasr_endpointer *endpointer);

/* Takes some of the samples, and says how many. After each call, ask for the next utterance until there is none. */
size_t rasr_endpointer_fill(rasr_endpointer *endpointer, const void *pcm, size_t count, bool floats);
bool rasr_endpointer_next(rasr_endpointer *endpointer, rasr_utterance *ended);

/* The utterance that is open, or the sound that may yet open one. */
bool rasr_endpointer_so_far(const rasr_endpointer *endpointer, rasr_utterance *open);

/* What the open utterance will begin with, if it keeps its pause and ends in time. */
bool rasr_endpointer_certain(const rasr_endpointer *endpointer, rasr_utterance *open);

#endif
