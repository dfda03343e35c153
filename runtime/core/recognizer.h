/* A recogniser from the inside. It takes all that it needs for audio when it is made. */
#ifndef RASR_RECOGNIZER_H
#define RASR_RECOGNIZER_H

#include "result.h"

struct rasr_recognizer {
    rasr_model *model;
    rasr_scorer scorer;
    rasr_decoder decoder;
    int grammar;
    rasr_list *lists[RASR_MAX_LISTS];
    const rasr_tree *trees[RASR_MAX_LISTS]; /* theirs */
    rasr_search search;
    rasr_outcome outcome;
};

/* As `rasr_recognizer_accept_float` or `_int16`, but at any alignment. */
rasr_status rasr_recognizer_accept(rasr_recognizer *recognizer, const void *pcm, size_t count, bool floats);

#endif
