/* A libFuzzer target for the C library's readers. docs/architecture.md has the command.
 *
 * RASR_FUZZ names the reader: model, wav or list. RASR_FUZZ_MODEL is a model with an open list.
 * seeded.c can stand in for libFuzzer. */
#define _POSIX_C_SOURCE 200809L
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "command/audio.h"
#include "library/container.h"

enum { RATE = 16000, MAX_LINES = 64 };

long accepted; /* the cases that got past the reader */

static void check_result(void *context, const rasr_result *result) {
    assert(!context && 0 <= result->confidence && result->confidence <= 1 && result->start <= result->end);
    for (size_t i = 0; i < result->word_count; i++) assert(strstr(result->text, result->words[i].text));
}

static void hear(rasr_model *model, const char *list_name, rasr_list *list) {
    static float sound[RATE / 2];
    for (int i = 0; i < RATE / 2; i++) sound[i] = (float)(i * i / 97 % 201 - 100) * (float)(i % 3000);
    rasr_recognizer *recognizer;
    const rasr_result *result;
    if (rasr_recognizer_new(model, RATE, &recognizer)) return;
    if (list) rasr_recognizer_set_list(recognizer, list_name, list);
    rasr_recognizer_set_threshold(recognizer, 0);
    rasr_recognizer_set_alternatives(recognizer, 3);
    for (size_t number = 0; number < 3 && rasr_model_grammar(model, number); number++) {
        rasr_recognizer_set_grammar(recognizer, rasr_model_grammar(model, number));
        rasr_recognizer_accept_float(recognizer, sound, RATE / 2);
        rasr_recognizer_partial(recognizer, &result);
        if (!rasr_recognizer_finish(recognizer, &result)) check_result(NULL, result);
    }
    rasr_listener *listener = NULL;
    rasr_recognizer_set_threshold(recognizer, 1e-6);
    if (!rasr_listener_new(recognizer, RASR_USUAL_PAUSE, check_result, NULL, &listener)) {
        rasr_listener_accept_float(listener, sound, RATE / 2);
        rasr_listener_finish(listener);
    }
    rasr_listener_free(listener);
    rasr_recognizer_free(recognizer);
    accepted++;
}

/* The checksum is made right, so that the damage reaches the checks behind it. */
static void try_model(char *bytes, size_t size) {
    rasr_model *model;
    char digits[9];
    if (size >= RASR_OPENING_BYTES) {
        snprintf(digits, sizeof digits, "%08x", (unsigned)rasr_container_checksum(bytes, size));
        memcpy(bytes + RASR_OPENING_BYTES - 8, digits, 8);
    }
    if (rasr_model_open_memory(bytes, size, &model, NULL)) return;
    hear(model, NULL, NULL);
    rasr_model_free(model);
}

static void try_wav(char *bytes, size_t size) {
    FILE *file = fmemopen(bytes, size, "rb");
    if (!file) return;
    audio stream;
    float samples[AUDIO_PIECE];
    size_t total = 0;
    audio_open(&stream, file, size % 2 ? RATE : 0);
    for (size_t count; (count = audio_read(&stream, samples));) total += count;
    assert(total <= size);
    accepted += !stream.fault;
    fclose(file);
}

static void try_list(char *bytes, size_t size) {
    static rasr_model *model;
    if (!model && rasr_model_open(getenv("RASR_FUZZ_MODEL"), &model, NULL)) abort();
    const char *entries[MAX_LINES];
    size_t count = 0;
    rasr_list *list;
    bytes[size - 1] = 0;
    for (char *line = strtok(bytes, "\n"); line && count < MAX_LINES; line = strtok(NULL, "\n"))
        entries[count++] = line;
    if (rasr_list_new(model, entries, count, &list)) abort();
    hear(model, rasr_model_list(model, 0), list);
    rasr_list_free(list);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const char *reader = getenv("RASR_FUZZ");
    char *copy = size ? malloc(size) : NULL;
    if (copy) (*reader == 'm' ? try_model : *reader == 'w' ? try_wav : try_list)(memcpy(copy, data, size), size);
    free(copy);
    return 0;
}
