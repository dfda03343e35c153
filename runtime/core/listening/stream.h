/* The latest audio of a stream, and where there is speech in it. Places are 64-bit counts of frames, so times never
 * drift. Decisions are taken in order and as early as can be, so the size of the pieces changes none. */
#ifndef RASR_STREAM_H
#define RASR_STREAM_H

#include "activity.h"

typedef struct {
    rasr_activity activity;
    float *samples;
    int capacity, held;
    int lane, lanes; /* the next frame of the block that was analysed, and how many are whole */
    int64_t origin;  /* where `samples` begins */
    int64_t decided; /* the first frame that is not */
} rasr_stream;

/* Gives the number of floats that `rasr_stream_init` needs, to keep so many seconds before the undecided frames. */
size_t rasr_stream_plan(rasr_stream *stream, int sample_rate, double kept_seconds);
void rasr_stream_init(rasr_stream *stream, const rasr_kernels *kernels, float *memory);
void rasr_stream_reset(rasr_stream *stream);

/* Takes some of the samples, and says how many. It may drop those before the frame `needed`. */
size_t rasr_stream_fill(rasr_stream *stream, int64_t needed, const void *pcm, size_t count, bool floats);

/* Takes the next frame, if its audio has come. Few cost as much as a block, so it waits for some, unless `urgent`. */
bool rasr_stream_step(rasr_stream *stream, bool urgent);

/* Takes the next decision if it can, which is on the sustained frames that then end at `decided`. */
rasr_activity_kind rasr_stream_decide(rasr_stream *stream);

/* Where to start on the speech that is sustained up to `frame`: `lead_in` before it, but no more than half of the
 * pause since `end`. */
int64_t rasr_lead_in_start(int64_t frame, int lead_in, int64_t end);

static inline int rasr_stream_hop(const rasr_stream *stream) { return stream->activity.transform.hop; }
static inline bool rasr_stream_is_decided(const rasr_stream *stream) {
    return stream->decided == stream->activity.frames;
}

/* The samples hold until the next fill. */
static inline const float *rasr_stream_at(const rasr_stream *stream, int64_t frame) {
    return stream->samples + (frame - stream->origin) * rasr_stream_hop(stream);
}

static inline int64_t rasr_earlier(int64_t a, int64_t b) { return a < b ? a : b; }
static inline int64_t rasr_later(int64_t a, int64_t b) { return a > b ? a : b; }

#endif
