/* rasr: an offline speech recogniser for cars. docs/library.md has an example.
 *
 * It runs streaming networks, such as `english`. Models of the papers' methods need the Cython runtime.
 *
 * The library has no globals, starts no threads, and never prints or aborts. A function that fails changes nothing,
 * unless it says otherwise. Texts are UTF-8. No pointer may be NULL, unless that is allowed in so many words.
 *
 * Threads: a model or a list never changes, so any threads may share it. A recogniser, with its listener, is for one
 * thread at a time. */
#ifndef RASR_H
#define RASR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#ifndef RASR_API
#define RASR_API __attribute__((visibility("default")))
#endif

#define RASR_VERSION "0.2.0"

enum {
    RASR_MAX_SECONDS = 30,      /* of an utterance */
    RASR_MAX_ENTRIES = 10000,   /* of a list */
    RASR_MAX_ALTERNATIVES = 20, /* that may be asked for */
    RASR_LOWEST_RATE = 4000,    /* in Hz */
    RASR_HIGHEST_RATE = 192000
};

typedef enum {
    RASR_OK,
    RASR_OUT_OF_RANGE, /* of an argument */
    RASR_NO_MEMORY,
    RASR_UNREADABLE,  /* the file */
    RASR_DAMAGED,     /* or not a model at all */
    RASR_UNSUPPORTED, /* a valid model, but one that this library can't run */
    RASR_NO_SUCH_NAME,
    RASR_TOO_LONG
} rasr_status;

/* These three give constant texts, from any thread. The first is that of the library that was linked. */
RASR_API const char *rasr_version(void);
RASR_API const char *rasr_status_message(rasr_status status);

/* The kernels that this CPU gets, such as "neon". */
RASR_API const char *rasr_kernels_name(void);

/* Results. Each belongs to its recogniser, and holds until the next call on that recogniser or its listener. */

typedef struct {
    const char *name, *text;
} rasr_value;

/* The grammar's tags that a sentence passed, in order, and the values that they name. */
typedef struct {
    const char *const *tags;
    size_t tag_count;
    const rasr_value *values;
    size_t value_count;
} rasr_meaning;

typedef struct {
    const char *text;
    double start, end; /* in seconds */
    double confidence;
} rasr_word;

typedef struct {
    const char *text;
    double confidence;
    rasr_meaning meaning;
} rasr_alternative;

typedef enum { RASR_ACCEPTED, RASR_NO_SPEECH, RASR_NOT_A_COMMAND, RASR_UNSURE } rasr_rejection;

typedef struct {
    rasr_rejection rejection;
    const char *text; /* empty if it was rejected, as are the meaning and the words */
    rasr_meaning meaning;
    const rasr_word *words;
    size_t word_count;
    double confidence; /* that the best hypothesis is right, from 0 to 1 */
    double start, end;
    double snr_db; /* NaN if there was nothing to measure */

    /* The best first. Entries of a list that sound the same are here even if no alternatives were asked for. */
    const rasr_alternative *alternatives;
    size_t alternative_count;
} rasr_result;

/* The text of the value `name`, or NULL if there is none. */
RASR_API const char *rasr_meaning_value(const rasr_meaning *meaning, const char *name);

/* Models. The caller frees each, at any time: it lasts until its recognisers and lists are freed too. */

typedef struct rasr_model rasr_model;

typedef struct {
    char text[200];
} rasr_message;

/* Reads all of a file from rasr-compile, and checks it. On failure `cause`, which may be NULL, says more. */
RASR_API rasr_status rasr_model_open(const char *path, rasr_model **model, rasr_message *cause);

/* The same for a file's bytes. They are not copied: they must be aligned to 4, and last as long as the model. */
RASR_API rasr_status rasr_model_open_memory(const void *bytes, size_t size, rasr_model **model, rasr_message *cause);

/* Like every `free` here, it allows NULL. */
RASR_API void rasr_model_free(rasr_model *model);

/* The names of its grammars and of its open lists, from number 0. NULL past the last. They belong to the model. */
RASR_API const char *rasr_model_grammar(const rasr_model *model, size_t number);
RASR_API const char *rasr_model_list(const rasr_model *model, size_t number);

/* The default threshold. */
RASR_API double rasr_model_threshold(const rasr_model *model);

/* Lists. The caller frees each, at any time: it lasts while a recogniser uses it. */

typedef struct rasr_list rasr_list;

/* Copies and pronounces the entries. That takes a while, so do it on another thread than the audio's.
 * RASR_NO_SUCH_NAME if the model has no open list. */
RASR_API rasr_status rasr_list_new(rasr_model *model, const char *const *entries, size_t count, rasr_list **list);
RASR_API void rasr_list_free(rasr_list *list);

/* Whether an entry is left out, because it can't be pronounced. */
RASR_API bool rasr_list_left_out(const rasr_list *list, size_t entry);

/* Recognisers, for one push-to-talk utterance at a time. The caller frees each. */

typedef struct rasr_recognizer rasr_recognizer;

RASR_API rasr_status rasr_recognizer_new(rasr_model *model, int sample_rate, rasr_recognizer **recognizer);
RASR_API void rasr_recognizer_free(rasr_recognizer *recognizer);

/* These may be set at any time, and hold for the whole of the utterance under way too. */
RASR_API rasr_status rasr_recognizer_set_grammar(rasr_recognizer *recognizer, const char *name);
RASR_API rasr_status rasr_recognizer_set_list(rasr_recognizer *recognizer, const char *name, rasr_list *list);
RASR_API rasr_status rasr_recognizer_set_alternatives(rasr_recognizer *recognizer, int count);
/* A confidence below it is rejected. At 0 the search widens until it has some sentence. */
RASR_API rasr_status rasr_recognizer_set_threshold(rasr_recognizer *recognizer, double threshold);
/* NaN if it is unknown. It changes nothing for a network that serves every speed, as `english` does. */
RASR_API rasr_status rasr_recognizer_set_speed(rasr_recognizer *recognizer, double kmh);

/* Takes mono audio in pieces of any size, at any gain, and allocates nothing.
 * RASR_TOO_LONG past RASR_MAX_SECONDS of sound: the utterance is dropped, and the next audio starts afresh. */
RASR_API rasr_status rasr_recognizer_accept_int16(rasr_recognizer *recognizer, const int16_t *samples, size_t count);
RASR_API rasr_status rasr_recognizer_accept_float(rasr_recognizer *recognizer, const float *samples, size_t count);

/* The words so far. They may yet change, so they have no meaning. */
RASR_API rasr_status rasr_recognizer_partial(rasr_recognizer *recognizer, const rasr_result **result);

/* Ends the utterance. Whatever the status, the next audio starts afresh. */
RASR_API rasr_status rasr_recognizer_finish(rasr_recognizer *recognizer, const rasr_result **result);

/* Drops the utterance under way. */
RASR_API void rasr_recognizer_reset(rasr_recognizer *recognizer);

/* For profiling: `on_stage`, which may be NULL, is called whenever the work passes to another stage. */
typedef enum { RASR_INTAKE, RASR_NETWORK, RASR_SEARCH } rasr_stage;
typedef void rasr_on_stage(void *context, rasr_stage stage);
RASR_API void rasr_recognizer_on_stage(rasr_recognizer *recognizer, rasr_on_stage *on_stage, void *context);

/* Listeners, which find the utterances in a stream of any length. The caller frees each, before its recogniser. */

typedef struct rasr_listener rasr_listener;

/* Gets each utterance's result, rejected ones too, with times from the start of the stream. It runs inside the call
 * that ended the utterance, and may change the recogniser's settings, but must not feed or finish the listener. */
typedef void rasr_on_result(void *context, const rasr_result *result);

/* The pause that ends an utterance, in seconds. The usual one is short after a sentence that can't go on, and long
 * after an unfinished one. */
#define RASR_USUAL_PAUSE 0
#define RASR_SHORTEST_PAUSE 0.1
#define RASR_LONGEST_PAUSE 10

/* The listener feeds and finishes `recognizer`. Its settings and `rasr_recognizer_partial` stay the caller's to use.
 * `context` may be NULL. */
RASR_API rasr_status rasr_listener_new(rasr_recognizer *recognizer, double pause, rasr_on_result *on_result,
                                       void *context, rasr_listener **listener);
RASR_API void rasr_listener_free(rasr_listener *listener);

/* If the model has wake phrases, a command must begin within RASR_OPEN_SECONDS of one, and other speech gives no
 * result. Under the grammar "wake phrases", the phrases themselves are the results. */
#define RASR_OPEN_SECONDS 5

/* `on_wake`, which may be NULL, gets each phrase as soon as it is heard, with the same context and rules. */
RASR_API void rasr_listener_on_wake(rasr_listener *listener, rasr_on_result *on_wake);

/* Stands in for a wake phrase: for a button, or for the answer to a question. The callbacks may call it. */
RASR_API void rasr_listener_open(rasr_listener *listener);

/* Takes all of the audio. RASR_NO_MEMORY means that the result of an utterance in it was lost. */
RASR_API rasr_status rasr_listener_accept_int16(rasr_listener *listener, const int16_t *samples, size_t count);
RASR_API rasr_status rasr_listener_accept_float(rasr_listener *listener, const float *samples, size_t count);

/* Ends the stream, and gives the results that were still to come. The next audio begins a new one. */
RASR_API rasr_status rasr_listener_finish(rasr_listener *listener);

#ifdef __cplusplus
}
#endif

#endif
