#include "endpointer.h"

#include "../pcm.h"

/* In frames. */
enum {
    LEAD_IN = 20, /* the margins hold the weak ends of words, and show the recogniser the noise of the moment */
    LEAD_OUT = 15,
    STALE = 50,             /* audio that is no longer needed is dropped so much at a time */
    LULL = 3 * RASR_SUSTAIN /* longer than the closure of a stop */
};

static int64_t earlier(int64_t a, int64_t b) { return a < b ? a : b; }
static int64_t later(int64_t a, int64_t b) { return a > b ? a : b; }
static int hop_of(const rasr_endpointer *self) { return self->activity.transform.hop; }
static bool is_idle(const rasr_endpointer *self) { return self->start < 0 && self->decided == self->activity.frames; }
static int64_t certain_end(const rasr_endpointer *self) { return earlier(self->decided, self->start + self->longest); }

size_t rasr_endpointer_plan(rasr_endpointer *self, int sample_rate, double pause_seconds, double max_seconds,
                            bool keeps_pause) {
    const size_t floats = rasr_activity_plan(&self->activity, sample_rate);
    self->pause = (int)rint(pause_seconds * sample_rate / hop_of(self));
    self->longest = (int)(max_seconds * sample_rate / hop_of(self));
    self->keeps_pause = keeps_pause;
    self->capacity = (STALE + self->longest + RASR_FUTURE + RASR_DROPOUT + 4 * RASR_BLOCK) * hop_of(self);
    return (size_t)self->capacity + floats;
}

void rasr_endpointer_init(rasr_endpointer *self, const rasr_kernels *kernels, float *memory) {
    self->samples = memory;
    rasr_activity_init(&self->activity, kernels, memory + self->capacity);
    rasr_endpointer_reset(self);
}

void rasr_endpointer_reset(rasr_endpointer *self) {
    rasr_activity_reset(&self->activity);
    self->origin = self->decided = self->held = self->lane = self->lanes = 0;
    self->start = -1;
    self->speech_end = -2 * LEAD_IN;
}

static void drop_stale(rasr_endpointer *self) {
    const int64_t needed = self->start >= 0 ? self->start : self->decided - RASR_SUSTAIN - LEAD_IN;
    if (needed - self->origin < STALE) return;
    const int dropped = (int)(needed - self->origin) * hop_of(self);
    self->origin = needed;
    self->held -= dropped;
    memmove(self->samples, self->samples + dropped, (size_t)self->held * sizeof(float));
}

size_t rasr_endpointer_fill(rasr_endpointer *self, const void *pcm, size_t count, bool floats) {
    drop_stale(self);
    /* The last block is kept free, for the transform reads a whole one. */
    const int block = RASR_BLOCK * hop_of(self);
    const size_t room = (size_t)earlier(block, self->capacity - block - self->held),
                 taken = count < room ? count : room;
    rasr_copy_samples(pcm, taken, floats, self->samples + self->held);
    self->held += (int)taken;
    return taken;
}

static rasr_utterance excerpt(const rasr_endpointer *self, int64_t start, int64_t end, float rise_db) {
    const int hop = hop_of(self);
    return (rasr_utterance){start * hop, self->samples + (start - self->origin) * hop, (size_t)(end - start) * hop,
                            rise_db};
}

/* Few frames cost as much as a block, so it waits for some. Once there is a sound, a result may be due at any. */
static bool analyse(rasr_endpointer *self) {
    const int hop = hop_of(self), first = (int)(self->activity.frames - self->origin) * hop;
    const int whole = (self->held - first - self->activity.transform.length + hop) / hop;
    if (whole < (is_idle(self) ? RASR_SUSTAIN : 1)) return false;
    rasr_activity_analyse(&self->activity, self->samples + first);
    self->lane = 0;
    self->lanes = (int)earlier(whole, RASR_BLOCK);
    return true;
}

/* The lead-in takes no more than half of the pause before it. */
static int64_t start_for(const rasr_endpointer *self, int64_t frame) {
    const int64_t onset = frame + 1 - RASR_SUSTAIN;
    return later(later(onset - LEAD_IN, (self->speech_end + onset) / 2), 0);
}

static void open_at(rasr_endpointer *self, int64_t start) { self->start = start, self->lull_loudness = INFINITY; }

static bool cut_at(rasr_endpointer *self, int64_t frame, rasr_utterance *ended) {
    const bool goes_on = frame < self->speech_end;
    const int64_t end = self->keeps_pause && !goes_on ? certain_end(self) : earlier(frame, self->speech_end + LEAD_OUT);
    *ended = excerpt(self, self->start, end, self->rise_db);
    open_at(self, goes_on ? frame : -1);
    return true;
}

static void note_lull(rasr_endpointer *self, int64_t frame) {
    float loudness = 0;
    for (int back = 0; back < LULL; back += RASR_SUSTAIN)
        loudness += rasr_activity_loudness(&self->activity, frame - back);
    if (loudness <= self->lull_loudness) self->lull = frame + 1 - LULL / 2, self->lull_loudness = loudness;
}

/* Takes the next decision, which is on the sustained frames up to `frame`. True if an utterance has ended. */
static bool follow(rasr_endpointer *self, int64_t frame, bool speech, rasr_utterance *ended) {
    if (speech && self->start < 0) open_at(self, start_for(self, frame)), self->rise_db = 0;
    if (speech)
        self->speech_end = frame + 1,
        self->rise_db = fmaxf(self->rise_db, rasr_activity_rise_db(&self->activity, frame));
    if (self->start < 0) return false;
    if (frame + 1 - RASR_SUSTAIN - self->speech_end >= self->pause)
        return cut_at(self, earlier(self->speech_end + self->pause / 2 + RASR_SUSTAIN / 2, self->start + self->longest),
                      ended);
    if (3 * (frame - self->start) >= 2 * self->longest) note_lull(self, frame);
    return frame + 1 - self->start >= self->longest && cut_at(self, self->lull, ended);
}

/* Decisions are taken in order and as early as can be, so the size of the pieces changes none. */
bool rasr_endpointer_next(rasr_endpointer *self, rasr_utterance *ended) {
    for (;; rasr_activity_step(&self->activity, self->lane++)) {
        while (self->decided < self->activity.frames) {
            const rasr_activity_kind kind = rasr_activity_decide(&self->activity, self->decided);
            if (kind == RASR_UNDECIDED) break;
            if (follow(self, self->decided++, kind == RASR_SPEECH, ended)) return true;
        }
        if (self->lane == self->lanes && !analyse(self)) return false;
    }
}

bool rasr_endpointer_so_far(const rasr_endpointer *self, rasr_utterance *open) {
    if (is_idle(self)) return false;
    const int64_t start = self->start >= 0 ? self->start : start_for(self, self->decided);
    float rise_db = self->start >= 0 ? self->rise_db : 0;
    for (int64_t frame = self->decided; frame < self->activity.frames; frame++)
        rise_db = fmaxf(rise_db, rasr_activity_rise_db(&self->activity, frame));
    *open = excerpt(self, start, earlier(self->activity.frames, start + self->longest), rise_db);
    return true;
}

bool rasr_endpointer_certain(const rasr_endpointer *self, rasr_utterance *open) {
    if (self->start >= 0) *open = excerpt(self, self->start, certain_end(self), self->rise_db);
    return self->start >= 0;
}
