/* A recogniser from the inside. It takes all that it needs for audio when it is made. */
#ifndef RASR_RECOGNIZER_H
#define RASR_RECOGNIZER_H

#include "result.h"

struct rasr_recognizer {
    rasr_model *model;
    rasr_scorer scorer;
    rasr_decoder decoder;
    int grammar;
    int first_step; /* of the search, or RASR_NONE for none */
    rasr_list *lists[RASR_MAX_LISTS];
    const rasr_tree *trees[RASR_MAX_LISTS]; /* theirs */
    rasr_search search;
    rasr_outcome outcome;
};

/* As those that end in `_float` or `_int16`, but at any alignment. */
rasr_status rasr_listener_accept(rasr_listener *listener, const void *pcm, size_t count, bool floats);
rasr_status rasr_recognizer_accept(rasr_recognizer *recognizer, const void *pcm, size_t count, bool floats);

/* Leaves out the utterance's steps before this one, or all of them for RASR_NONE. */
void rasr_recognizer_search_from(rasr_recognizer *recognizer, int step);

/* Speech that strays from the grammar has come to RASR_NOTHING. `last_step` gets the end of the last phone. */
rasr_progress rasr_recognizer_progress(const rasr_recognizer *recognizer, int *last_step);

/* The middle of `rasr_recognizer_finish`: after the scorer is flushed, and before the reset. */
rasr_status rasr_recognizer_conclude(rasr_recognizer *recognizer, const rasr_result **result);

#endif
