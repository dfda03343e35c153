/* Hears a stream. The network runs only from a sound to the pause after it, and the decoder says how long a pause must
 * be. Everything is decided frame by frame, so the size of the pieces changes nothing. */
#include <stdlib.h>

#include "../pcm.h"
#include "../recognizer.h"
#include "spotter.h"
#include "stream.h"

enum { LEAD_IN = 50 }; /* frames: in loud noise, a sentence's first words may be too weak to be found */

/* In seconds. */
static const double PAUSES[] = {
    [RASR_COMPLETE] = 0.3, [RASR_NOTHING] = 0.6, [RASR_MAY_GO_ON] = 1, [RASR_UNFINISHED] = 2};
#define TALK_SECONDS 2   /* of speech that is no command, and the pause after it, in which more talk is expected */
#define PROMPT_SECONDS 1 /* of speech, in which a wake phrase is found at once; in longer talk, batches save work */
#define KEPT_SECONDS 1.2
#define FLUSH_SECONDS 1.2 /* more than the decisions may lag behind the audio */
#define LONGEST_SEARCH (RASR_MAX_SECONDS - 0.1)
#define LONGEST_WAIT (RASR_MAX_SECONDS / 2) /* for a wake phrase, which leaves time for the command */

struct rasr_listener {
    rasr_recognizer *recognizer;
    rasr_on_result *on_result, *on_wake;
    void *context;
    double pause;
    rasr_status status; /* of the call under way */
    rasr_stream stream;
    rasr_spotter spotter;

    /* Frames of the stream. */
    int64_t start; /* of the open utterance, or -1 */
    int64_t fed, speech_end;
    int64_t spoken; /* how many were speech, since the last long pause */
    int64_t woken;  /* the end of the last wake phrase */
    int64_t talk_until;
    int64_t open_until; /* a command that starts before it needs no phrase */
    float memory[];
};

static double frame_rate(const rasr_listener *self) {
    return (double)self->stream.activity.sample_rate / rasr_stream_hop(&self->stream);
}

static int64_t frame_of(const rasr_listener *self, int step) {
    return self->start + (int64_t)(rasr_scorer_seconds(&self->recognizer->scorer, step) * frame_rate(self));
}

static bool is_searching(const rasr_listener *self) { return self->recognizer->first_step != RASR_NONE; }

static bool has_commands(const rasr_listener *self) {
    const rasr_model *model = self->recognizer->model;
    return model->wake != &model->grammars[self->recognizer->grammar];
}

static void open_from(rasr_listener *self, int step) {
    self->open_until = self->stream.activity.frames + (int64_t)(RASR_OPEN_SECONDS * frame_rate(self));
    if (self->start >= 0 && has_commands(self)) rasr_recognizer_search_from(self->recognizer, step);
}

static void wake(rasr_listener *self, rasr_detection found) {
    const rasr_search *search = &self->recognizer->search;
    if (frame_of(self, (found.start + found.end) / 2) < self->woken) return; /* in the lead-in, and heard already */
    self->woken = frame_of(self, found.end);
    self->speech_end = rasr_later(self->speech_end, self->woken);
    open_from(self, found.end);
    const rasr_word word = rasr_timed_word(search, found.phrase, found.start, found.end, found.confidence);
    const rasr_result result = rasr_result_of_word(search, &word, found.start, found.end);
    const bool is_result = !has_commands(self);
    if (self->on_wake) self->on_wake(self->context, &result);
    if (is_result) self->on_result(self->context, &result);
}

static void spot(rasr_listener *self) {
    const rasr_recognizer *recognizer = self->recognizer;
    const double threshold =
        recognizer->search.threshold > 0 ? recognizer->search.threshold : recognizer->model->threshold;
    for (rasr_detection found;
         recognizer->model->wake && rasr_spotter_next(&self->spotter, &recognizer->scorer, threshold, &found);)
        wake(self, found);
}

static void begin(rasr_listener *self, int64_t start) {
    rasr_recognizer *recognizer = self->recognizer;
    self->start = self->fed = start;
    if ((double)(self->stream.decided - self->speech_end) > TALK_SECONDS * frame_rate(self)) self->spoken = 0;
    recognizer->search.origin = (double)start / frame_rate(self);
    recognizer->search.after_talk = self->stream.decided < self->talk_until && !recognizer->model->wake;
    if (!recognizer->model->wake) return;
    rasr_spotter_start(&self->spotter, &recognizer->scorer, 0);
    if (self->stream.decided > self->open_until || !has_commands(self))
        rasr_recognizer_search_from(recognizer, RASR_NONE);
}

static void note_talk(rasr_listener *self) {
    const int64_t frames = (int64_t)(TALK_SECONDS * frame_rate(self));
    if (self->recognizer->search.after_talk || self->speech_end - self->start > frames)
        self->talk_until = self->speech_end + frames;
}

static void end(rasr_listener *self) {
    rasr_recognizer *recognizer = self->recognizer;
    const rasr_result *result = NULL;
    rasr_scorer_catch_up(&recognizer->scorer);
    spot(self);
    if (is_searching(self) && has_commands(self)) {
        rasr_scorer_flush(&recognizer->scorer);
        spot(self);
        if (rasr_recognizer_conclude(recognizer, &result)) self->status = RASR_NO_MEMORY;
    }
    if (result && result->rejection == RASR_NOT_A_COMMAND) note_talk(self);
    rasr_recognizer_reset(recognizer);
    self->start = -1;
    if (!result || (recognizer->model->wake && result->rejection == RASR_NO_SPEECH)) return;
    if (!result->rejection) self->open_until = -1;
    self->on_result(self->context, result);
}

/* Noise hides weak words from the detector, and the decoder knows no speech but the grammar's: both must hear a pause.
 */
static bool has_paused(rasr_listener *self) {
    const rasr_stream *stream = &self->stream;
    int last_step;
    const rasr_progress progress = rasr_recognizer_progress(self->recognizer, &last_step);
    const int64_t speech_end = rasr_later(self->speech_end, frame_of(self, last_step));
    /* A wake phrase has come through the network by the end of the usual pause. */
    const double pause = self->pause > 0 && is_searching(self) ? self->pause : PAUSES[progress];
    if (!rasr_stream_is_decided(stream) || (double)(stream->decided - speech_end) < pause * frame_rate(self))
        return false;
    self->speech_end = speech_end;
    return true;
}

static void follow(rasr_listener *self) {
    rasr_stream *stream = &self->stream;
    for (rasr_activity_kind kind; (kind = rasr_stream_decide(stream)) != RASR_UNDECIDED;) {
        if (kind == RASR_NOISE) continue;
        if (self->start < 0) begin(self, rasr_lead_in_start(stream->decided - 1, LEAD_IN, self->speech_end));
        self->speech_end = rasr_later(self->speech_end, stream->decided);
        self->spoken++;
    }
    if (self->start < 0) return;
    const int64_t now = stream->activity.frames;
    const size_t count = (size_t)(now - self->fed) * (size_t)rasr_stream_hop(stream);
    rasr_recognizer_accept_float(self->recognizer, rasr_stream_at(stream, self->fed), count);
    self->fed = now;
    if ((double)self->spoken < PROMPT_SECONDS * frame_rate(self)) rasr_scorer_catch_up(&self->recognizer->scorer);
    spot(self);
    if (has_paused(self)) {
        end(self);
    } else if ((double)(now - self->start) >= (is_searching(self) ? LONGEST_SEARCH : LONGEST_WAIT) * frame_rate(self)) {
        end(self);
        begin(self, now - LEAD_IN);
    }
}

rasr_status rasr_listener_accept(rasr_listener *self, const void *pcm, size_t count, bool floats) {
    self->status = RASR_OK;
    for (size_t done = 0; done < count;) {
        const int64_t needed = self->stream.decided - RASR_SUSTAIN - LEAD_IN;
        const char *rest = (const char *)pcm + done * rasr_sample_bytes(floats);
        done += rasr_stream_fill(&self->stream, needed, rest, count - done, floats);
        while (rasr_stream_step(&self->stream, self->start >= 0)) follow(self);
    }
    return self->status;
}

static void reset(rasr_listener *self) {
    rasr_stream_reset(&self->stream);
    rasr_recognizer_reset(self->recognizer);
    self->recognizer->search.origin = 0;
    self->recognizer->search.after_talk = false;
    self->start = self->woken = self->talk_until = self->open_until = -1;
    self->speech_end = -2 * LEAD_IN;
    self->spoken = 0;
}

rasr_status rasr_listener_new(rasr_recognizer *recognizer, double pause, rasr_on_result *on_result, void *context,
                              rasr_listener **made) {
    if (pause != RASR_USUAL_PAUSE && !(RASR_SHORTEST_PAUSE <= pause && pause <= RASR_LONGEST_PAUSE))
        return RASR_OUT_OF_RANGE;
    rasr_stream stream = {0};
    const size_t floats = rasr_stream_plan(&stream, recognizer->scorer.sample_rate, KEPT_SECONDS);
    rasr_listener *self = calloc(1, sizeof *self + floats * sizeof(float));
    if (!self) return RASR_NO_MEMORY;
    self->recognizer = recognizer;
    self->on_result = on_result;
    self->context = context;
    self->pause = pause;
    self->stream = stream;
    rasr_stream_init(&self->stream, recognizer->model->kernels, self->memory);
    reset(*made = self);
    return RASR_OK;
}

void rasr_listener_free(rasr_listener *self) {
    if (self) reset(self);
    free(self);
}

void rasr_listener_on_wake(rasr_listener *self, rasr_on_result *on_wake) { self->on_wake = on_wake; }

void rasr_listener_open(rasr_listener *self) {
    rasr_scorer_catch_up(&self->recognizer->scorer);
    if (self->recognizer->model->wake) open_from(self, self->recognizer->scorer.steps);
}

rasr_status rasr_listener_accept_int16(rasr_listener *self, const int16_t *samples, size_t count) {
    return rasr_listener_accept(self, samples, count, false);
}

rasr_status rasr_listener_accept_float(rasr_listener *self, const float *samples, size_t count) {
    return rasr_listener_accept(self, samples, count, true);
}

/* Digital zeros settle the last decisions, and add nothing to the utterance. */
rasr_status rasr_listener_finish(rasr_listener *self) {
    const int16_t zeros[256] = {0};
    bool lost = false;
    for (double left = FLUSH_SECONDS * self->stream.activity.sample_rate; left > 0; left -= 256)
        lost |= rasr_listener_accept_int16(self, zeros, 256) != RASR_OK;
    if (self->start >= 0) end(self);
    reset(self);
    return lost ? RASR_NO_MEMORY : self->status;
}
