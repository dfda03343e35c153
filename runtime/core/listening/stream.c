#include "stream.h"

#include "../pcm.h"

enum { STALE = 50 }; /* audio that is no longer needed is dropped so many frames at a time */

size_t rasr_stream_plan(rasr_stream *stream, int sample_rate, double kept_seconds) {
    const size_t floats = rasr_activity_plan(&stream->activity, sample_rate);
    const int margins = STALE + RASR_FUTURE + RASR_DROPOUT + 4 * RASR_BLOCK;
    stream->capacity = (int)(kept_seconds * sample_rate) + margins * rasr_stream_hop(stream);
    return (size_t)stream->capacity + floats;
}

void rasr_stream_init(rasr_stream *stream, const rasr_kernels *kernels, float *memory) {
    stream->samples = memory;
    rasr_activity_init(&stream->activity, kernels, memory + stream->capacity);
}

void rasr_stream_reset(rasr_stream *stream) {
    rasr_activity_reset(&stream->activity);
    stream->origin = stream->decided = stream->held = stream->lane = stream->lanes = 0;
}

size_t rasr_stream_fill(rasr_stream *stream, int64_t needed, const void *pcm, size_t count, bool floats) {
    if (needed - stream->origin >= STALE) {
        const float *kept = rasr_stream_at(stream, needed);
        stream->origin = needed;
        stream->held -= (int)(kept - stream->samples);
        memmove(stream->samples, kept, (size_t)stream->held * sizeof(float));
    }
    /* The last block is kept free, for the transform reads a whole one. */
    const int block = RASR_BLOCK * rasr_stream_hop(stream);
    const size_t room = (size_t)rasr_earlier(block, stream->capacity - block - stream->held);
    const size_t taken = count < room ? count : room;
    rasr_copy_samples(pcm, taken, floats, stream->samples + stream->held);
    stream->held += (int)taken;
    return taken;
}

bool rasr_stream_step(rasr_stream *stream, bool urgent) {
    if (stream->lane == stream->lanes) {
        const float *next = rasr_stream_at(stream, stream->activity.frames);
        const int hop = rasr_stream_hop(stream), waiting = stream->held - (int)(next - stream->samples);
        const int whole = (waiting - stream->activity.transform.length + hop) / hop;
        if (whole < (urgent || !rasr_stream_is_decided(stream) ? 1 : RASR_SUSTAIN)) return false;
        rasr_activity_analyse(&stream->activity, next);
        stream->lane = 0;
        stream->lanes = (int)rasr_earlier(whole, RASR_BLOCK);
    }
    rasr_activity_step(&stream->activity, stream->lane++);
    return true;
}

rasr_activity_kind rasr_stream_decide(rasr_stream *stream) {
    if (rasr_stream_is_decided(stream)) return RASR_UNDECIDED;
    const rasr_activity_kind kind = rasr_activity_decide(&stream->activity, stream->decided);
    stream->decided += kind != RASR_UNDECIDED;
    return kind;
}

int64_t rasr_lead_in_start(int64_t frame, int lead_in, int64_t end) {
    const int64_t onset = frame + 1 - RASR_SUSTAIN;
    return rasr_later(rasr_later(onset - lead_in, (end + onset) / 2), 0);
}
