/* What a sentence means, from the marks along its path. runtime/model/meaning.py lists the kinds of mark. */
#ifndef RASR_MEANING_H
#define RASR_MEANING_H

#include "rasr.h"
#include "scratch.h"

typedef struct {
    const char *text; /* its kind is the first character */
    const char *word; /* of its edge */
} rasr_mark;

/* A damaged model's marks need not pair up. The result points into the marks' texts and `scratch`. */
rasr_meaning rasr_interpret(const rasr_mark *marks, size_t count, rasr_scratch *scratch);

/* Whether they have the same values, in any order. */
bool rasr_same_meaning(const rasr_meaning *a, const rasr_meaning *b);

#endif
