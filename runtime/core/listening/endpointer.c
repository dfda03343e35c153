#include "endpointer.h"

#include <math.h>

/* In frames. */
enum {
    LEAD_IN = 20, /* the margins hold the weak ends of words, and show the recogniser the noise of the moment */
    LEAD_OUT = 15,
    LULL = 3 * RASR_SUSTAIN /* longer than the closure of a stop */
};

size_t rasr_endpointer_plan(rasr_endpointer *self, int sample_rate, double pause_seconds, double max_seconds) {
    const size_t floats = rasr_stream_plan(&self->stream, sample_rate, max_seconds);
    self->pause = (int)rint(pause_seconds * sample_rate / rasr_stream_hop(&self->stream));
    self->longest = (int)(max_seconds * sample_rate / rasr_stream_hop(&self->stream));
    return floats;
}

void rasr_endpointer_init(rasr_endpointer *self, const rasr_kernels *kernels, float *memory) {
    rasr_stream_init(&self->stream, kernels, memory);
    rasr_endpointer_reset(self);
}

void rasr_endpointer_reset(rasr_endpointer *self) {
    rasr_stream_reset(&self->stream);
    self->start = -1;
    self->speech_end = -2 * LEAD_IN;
}

size_t rasr_endpointer_fill(rasr_endpointer *self, const void *pcm, size_t count, bool floats) {
    const int64_t needed = self->start >= 0 ? self->start : self->stream.decided - RASR_SUSTAIN - LEAD_IN;
    return rasr_stream_fill(&self->stream, needed, pcm, count, floats);
}

static rasr_utterance excerpt(const rasr_endpointer *self, int64_t start, int64_t end, float rise_db) {
    const int hop = rasr_stream_hop(&self->stream);
    return (rasr_utterance){start * hop, rasr_stream_at(&self->stream, start), (size_t)(end - start) * hop, rise_db};
}

static void open_at(rasr_endpointer *self, int64_t start) { self->start = start, self->lull_loudness = INFINITY; }

static bool cut_at(rasr_endpointer *self, int64_t frame, rasr_utterance *ended) {
    const bool goes_on = frame < self->speech_end;
    *ended = excerpt(self, self->start, rasr_earlier(frame, self->speech_end + LEAD_OUT), self->rise_db);
    open_at(self, goes_on ? frame : -1);
    return true;
}

static void note_lull(rasr_endpointer *self, int64_t frame) {
    float loudness = 0;
    for (int back = 0; back < LULL; back += RASR_SUSTAIN)
        loudness += rasr_activity_loudness(&self->stream.activity, frame - back);
    if (loudness <= self->lull_loudness) self->lull = frame + 1 - LULL / 2, self->lull_loudness = loudness;
}

/* Takes the next decision, which is on the sustained frames up to `frame`. True if an utterance has ended. */
static bool follow(rasr_endpointer *self, int64_t frame, bool speech, rasr_utterance *ended) {
    if (speech && self->start < 0)
        open_at(self, rasr_lead_in_start(frame, LEAD_IN, self->speech_end)), self->rise_db = 0;
    if (speech)
        self->speech_end = frame + 1,
        self->rise_db = fmaxf(self->rise_db, rasr_activity_rise_db(&self->stream.activity, frame));
    if (self->start < 0) return false;
    if (frame + 1 - RASR_SUSTAIN - self->speech_end >= self->pause)
        return cut_at(self,
                      rasr_earlier(self->speech_end + self->pause / 2 + RASR_SUSTAIN / 2, self->start + self->longest),
                      ended);
    if (3 * (frame - self->start) >= 2 * self->longest) note_lull(self, frame);
    return frame + 1 - self->start >= self->longest && cut_at(self, self->lull, ended);
}

bool rasr_endpointer_next(rasr_endpointer *self, rasr_utterance *ended) {
    do {
        for (rasr_activity_kind kind; (kind = rasr_stream_decide(&self->stream)) != RASR_UNDECIDED;)
            if (follow(self, self->stream.decided - 1, kind == RASR_SPEECH, ended)) return true;
    } while (rasr_stream_step(&self->stream, self->start >= 0));
    return false;
}

bool rasr_endpointer_so_far(const rasr_endpointer *self, rasr_utterance *open) {
    if (self->start < 0 && rasr_stream_is_decided(&self->stream)) return false;
    const int64_t start =
        self->start >= 0 ? self->start : rasr_lead_in_start(self->stream.decided, LEAD_IN, self->speech_end);
    float rise_db = self->start >= 0 ? self->rise_db : 0;
    for (int64_t frame = self->stream.decided; frame < self->stream.activity.frames; frame++)
        rise_db = fmaxf(rise_db, rasr_activity_rise_db(&self->stream.activity, frame));
    *open = excerpt(self, start, rasr_earlier(self->stream.activity.frames, start + self->longest), rise_db);
    return true;
}
