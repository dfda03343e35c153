/* A grammar: the compiler's graph of words, and the prefix trees that are searched.
 * docs/format.md gives the tensors. */
#ifndef RASR_GRAMMAR_H
#define RASR_GRAMMAR_H

#include "tensors.h"
#include "tree.h"

/* Runs of phones. */
typedef struct {
    const uint8_t *phones;
    const int32_t *starts;
    int count;
} rasr_phone_strings;

typedef struct {
    rasr_phone_strings pronunciations;
    const int32_t *ways; /* each word's first pronunciation */
    int words;
    rasr_phone_strings fillers; /* such as "um", which may come between any two words */
} rasr_lexicon;

/* The tree has a root for each node. A label is an edge, or `edges` plus the node that a filler returns to.
 * The edge of an open list has the word -1 - list, and ends at its root. */
typedef struct {
    const int32_t *sources, *targets, *words;
    int edges, nodes;
    float *finals;
    int *branches; /* the edges that leave each node */
    rasr_tree tree;

    const char **mark_names; /* NULL if there are no tags */
    const int32_t *marks, *run_starts, *edge_runs, *final_runs;
} rasr_grammar;

bool rasr_lexicon_read(rasr_lexicon *lexicon, rasr_reader *reader, int units);

/* Call `rasr_grammar_free` afterwards, whether it succeeds or not. */
bool rasr_grammar_read(rasr_grammar *grammar, rasr_reader *reader, int number, const rasr_lexicon *lexicon, int lists);
void rasr_grammar_free(rasr_grammar *grammar);

#endif
