/* ownership MODEL: uses all of rasr.h with each allocation failing in turn, and then from several threads.
 * It is linked with --wrap for malloc, calloc and realloc, and prints how many allocations a whole use makes. */
#include <assert.h>
#include <math.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>

#include "rasr.h"

enum { RATE = 8000, THREADS = 3 };

static atomic_long allocations, failing = -1;
static int16_t sound[2 * RATE];

void *__real_malloc(size_t size), *__real_calloc(size_t count, size_t size), *__real_realloc(void *old, size_t size);
static bool fails(void) { return allocations++ == failing; }
void *__wrap_malloc(size_t size) { return fails() ? NULL : __real_malloc(size); }
void *__wrap_calloc(size_t count, size_t size) { return fails() ? NULL : __real_calloc(count, size); }
void *__wrap_realloc(void *old, size_t size) { return fails() ? NULL : __real_realloc(old, size); }

static void count_result(void *count, const rasr_result *result) { *(int *)count += result->end >= result->start; }

static rasr_status listen_once(rasr_recognizer *recognizer) {
    rasr_listener *listener = NULL;
    int results = 0;
    rasr_status status = rasr_listener_new(recognizer, RASR_USUAL_PAUSE, count_result, &results, &listener);
    if (!status) status = rasr_listener_accept_int16(listener, sound, 2 * RATE);
    if (!status) status = rasr_listener_finish(listener);
    assert(status || results == 1);
    rasr_listener_free(listener);
    return status;
}

/* The model and the list are freed while the recogniser still needs them. */
static rasr_status use(const char *path) {
    rasr_model *model = NULL;
    rasr_list *list = NULL;
    rasr_recognizer *recognizer = NULL;
    rasr_status status = rasr_model_open(path, &model, NULL);
    if (!status) status = rasr_list_new(model, (const char *[]){"map", "?", "next nap"}, 3, &list);
    if (!status) status = rasr_recognizer_new(model, RATE, &recognizer);
    if (!status) {
        assert(!rasr_list_left_out(list, 0) && rasr_list_left_out(list, 1));
        assert(rasr_recognizer_set_list(recognizer, "nothing", list) == RASR_NO_SUCH_NAME);
        assert(rasr_recognizer_set_threshold(recognizer, NAN) == RASR_OUT_OF_RANGE);
        assert(!rasr_recognizer_set_list(recognizer, rasr_model_list(model, 0), list));
        assert(!rasr_recognizer_set_grammar(recognizer, "listed") && !rasr_recognizer_set_threshold(recognizer, 0));
    }
    rasr_list_free(list);
    rasr_model_free(model);
    if (!status) {
        const rasr_result *result;
        const long before = allocations;
        assert(!rasr_recognizer_accept_int16(recognizer, sound, 2 * RATE));
        assert(!rasr_recognizer_finish(recognizer, &result) && allocations == before);
        assert(!strcmp(rasr_meaning_value(&result->meaning, "name"), result->text));
        status = listen_once(recognizer);
    }
    rasr_recognizer_free(recognizer);
    return status;
}

typedef struct {
    rasr_model *model;
    rasr_list *list;
} shared;

static void *share(void *context) {
    const shared *both = context;
    rasr_recognizer *recognizer;
    assert(!rasr_recognizer_new(both->model, RATE, &recognizer));
    assert(!rasr_recognizer_set_list(recognizer, "names", both->list) && !listen_once(recognizer));
    rasr_recognizer_free(recognizer);
    return NULL;
}

int main(int count, char **arguments) {
    for (int i = 0; i < 2 * RATE; i++) sound[i] = (int16_t)((i * i / 7 % 201 - 100) * (i / (RATE / 2) == 2 ? 100 : 1));
    assert(count == 2 && !use(arguments[1]));
    const long needed = allocations;
    for (failing = 0; failing < needed; failing++) {
        allocations = 0;
        assert(use(arguments[1]) == RASR_NO_MEMORY);
    }
    failing = -1;

    shared both;
    pthread_t threads[THREADS];
    assert(!rasr_model_open(arguments[1], &both.model, NULL));
    assert(!rasr_list_new(both.model, (const char *[]){"map"}, 1, &both.list));
    for (int i = 0; i < THREADS; i++) assert(!pthread_create(&threads[i], NULL, share, &both));
    for (int i = 0; i < THREADS; i++) pthread_join(threads[i], NULL);
    rasr_list_free(both.list);
    rasr_model_free(both.model);
    return printf("%ld\n", needed) < 0;
}
