/* Cuts a stream into whole utterances, for the methods that can't keep up with the audio.
 *
 * An utterance is the speech up to a pause, with a margin at each end. One that reaches the longest time is cut at the
 * deepest lull of its last third, and the rest begins the next. */
#ifndef RASR_ENDPOINTER_H
#define RASR_ENDPOINTER_H

#include "stream.h"

/* Its samples hold until the next `rasr_endpointer_fill`. */
typedef struct {
    int64_t first; /* its first sample's place in the stream */
    const float *samples;
    size_t count;
    float rise_db; /* the most that its speech stands above the noise before it */
} rasr_utterance;

typedef struct {
    rasr_stream stream;

    /* In frames. */
    int pause, longest;
    int64_t start; /* of the open utterance, or -1 */
    int64_t speech_end, lull;
    float lull_loudness, rise_db;
} rasr_endpointer;

/* Gives the number of floats that `rasr_endpointer_init` needs. */
size_t rasr_endpointer_plan(rasr_endpointer *endpointer, int sample_rate, double pause_seconds, double max_seconds);
void rasr_endpointer_init(rasr_endpointer *endpointer, const rasr_kernels *kernels, float *memory);
void rasr_endpointer_reset(rasr_endpointer *endpointer);

/* Takes some of the samples, and says how many. After each call, ask for the next utterance until there is none. */
size_t rasr_endpointer_fill(rasr_endpointer *endpointer, const void *pcm, size_t count, bool floats);
bool rasr_endpointer_next(rasr_endpointer *endpointer, rasr_utterance *ended);

/* The utterance that is open, or the sound that may yet open one. */
bool rasr_endpointer_so_far(const rasr_endpointer *endpointer, rasr_utterance *open);

#endif
