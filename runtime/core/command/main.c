/* The SDK's rasr-run. It links only what rasr.h declares. */
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "audio.h"
#include "list_file.h"
#include "measuring.h"
#include "options.h"
#include "printing.h"

typedef struct {
    options given;
    rasr_model *model;
    rasr_list *lists[MAX_LISTS];
    rasr_recognizer *recognizer; /* which is kept while the files have one rate */
    int rate;
    const char *file;
} run;

static void check(rasr_status status, const char *subject) {
    if (status) REFUSE("%s: %s", subject, rasr_status_message(status));
}

static void use_rate(run *all, int rate) {
    const options *given = &all->given;
    if (rate == all->rate) return;
    rasr_recognizer_free(all->recognizer);
    check(rasr_recognizer_new(all->model, all->rate = rate, &all->recognizer), given->model);
    if (given->grammar) check(rasr_recognizer_set_grammar(all->recognizer, given->grammar), given->grammar);
    for (int i = 0; i < given->list_count; i++)
        check(rasr_recognizer_set_list(all->recognizer, given->rules[i], all->lists[i]), given->rules[i]);
    if (!isnan(given->threshold)) rasr_recognizer_set_threshold(all->recognizer, given->threshold);
    rasr_recognizer_set_alternatives(all->recognizer, given->alternatives);
    rasr_recognizer_set_speed(all->recognizer, given->speed);
}

static void print(void *context, const rasr_result *result) {
    const run *all = context;
    if (all->given.json)
        print_json(all->file, result);
    else
        print_text(all->file, result, all->given.continuous);
    if (fflush(stdout)) REFUSE("standard output: %s", strerror(errno));
}

static rasr_status recognise(run *all, audio *stream) {
    float samples[AUDIO_PIECE];
    rasr_status status = RASR_OK;
    size_t total = 0;
    for (size_t count; !status && (count = audio_read(stream, samples)); total += count)
        status = rasr_recognizer_accept_float(all->recognizer, samples, count);
    if (!total && !stream->fault) stream->fault = "holds no samples";
    const rasr_result *result;
    if (!status && !stream->fault && !(status = rasr_recognizer_finish(all->recognizer, &result))) print(all, result);
    rasr_recognizer_reset(all->recognizer);
    return status;
}

static rasr_status listen_to(run *all, audio *stream) {
    float samples[AUDIO_PIECE];
    rasr_listener *listener = NULL;
    const double pause = isnan(all->given.pause) ? RASR_USUAL_PAUSE : all->given.pause;
    rasr_status status = rasr_listener_new(all->recognizer, pause, print, all, &listener);
    for (size_t count; !status && (count = audio_read(stream, samples));)
        status = rasr_listener_accept_float(listener, samples, count);
    if (!status) status = rasr_listener_finish(listener);
    rasr_listener_free(listener);
    return status;
}

static const char *fault_of(rasr_status status, const audio *stream) {
    if (status == RASR_TOO_LONG)
        return "is longer than the 30 s of one utterance; --continuous finds those in a stream";
    return status ? rasr_status_message(status) : stream->fault;
}

static void load(run *all, int rate) {
    rasr_message cause;
    if (rasr_model_open(all->given.model, &all->model, &cause)) REFUSE("%s: %s", all->given.model, cause.text);
    for (int i = 0; i < all->given.list_count; i++) all->lists[i] = read_list(all->model, all->given.list_files[i]);
    use_rate(all, rate);
}

static rasr_status load_and_measure(run *all, audio *stream) {
    const recording whole = read_recording(stream);
    const long baseline_bytes = peak_memory_bytes();
    const double started = clock_seconds();
    load(all, whole.rate);
    const double load_seconds = clock_seconds() - started;
    const rasr_status status =
        stream->fault ? RASR_OK
                      : measure(all->recognizer, whole, all->file, all->given.repeats, load_seconds, baseline_bytes);
    free(whole.samples);
    return status;
}

/* The fault, or NULL. */
static const char *run_file(run *all, const char *name) {
    FILE *file = strcmp(all->file = name, "-") ? fopen(name, "rb") : stdin;
    if (!file) return strerror(errno);
    audio stream;
    rasr_status status = RASR_OK;
    audio_open(&stream, file, all->given.rate);
    if (!stream.fault && all->given.repeats) {
        status = load_and_measure(all, &stream);
    } else if (!stream.fault) {
        use_rate(all, stream.format.rate);
        status = (all->given.continuous ? listen_to : recognise)(all, &stream);
    }
    if (file != stdin) fclose(file);
    return fault_of(status, &stream);
}

int main(int count, char **arguments) {
    static run all;
    int exit_status = 0;
    all.given = read_options(count, arguments);
    /* So that a bad setting is refused before any audio. */
    if (!all.given.repeats) load(&all, all.given.rate ? all.given.rate : 16000);
    for (int i = 0; i < all.given.file_count; i++) {
        const char *fault = run_file(&all, all.given.files[i]);
        if (fault) report("%s: %s", all.given.files[i], fault), exit_status = EXIT_BAD_INPUT;
    }
    return exit_status;
}
