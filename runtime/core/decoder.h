/* A beam search over a grammar's prefix trees, which visits only the active states.
 *
 * Each node of a tree has two states: in its phone, and in the blank after it. Paths with the same words are summed,
 * as in training, and a state keeps a few tokens with different words, which become the alternatives. */
#ifndef RASR_DECODER_H
#define RASR_DECODER_H

#include "backpointers.h"
#include "grammar.h"

enum { RASR_MAX_TOKENS = 4096, RASR_MAX_LINKS = 8192 };
enum { RASR_PAUSE_STEPS = 8 }; /* of blank after a word, from which on it is a pause */

/* When a word was said, from its first phone to past its last, and the path's scores there, less their credit. */
typedef struct {
    int16_t start, end;
    float before, after;
} rasr_span;

/* A word of a path. */
typedef struct {
    int32_t previous, edge;
    int32_t leaf; /* in a list's tree: all the entries that end there sound the same */
    rasr_span span;
    int32_t phones;
} rasr_link;

typedef struct {
    float score;  /* with its node's lookahead */
    float credit; /* the part of it that pauses have given */
    int32_t node;
    int32_t call;     /* the edge of the list that `node` is in, if it is in one */
    uint32_t history; /* a digest of the words so far */
    int32_t link;     /* the last of them */
    rasr_span span;   /* of the word under way */
    bool in_blank;
} rasr_token;

/* Where a coming token is. This is all that a look-up reads. */
typedef struct {
    int32_t state, call; /* twice its node, plus 1 in the blank */
    uint32_t history;
    int32_t sibling; /* the next token in the same state, plus 1 */
} rasr_place;

typedef struct {
    float width;        /* in log probability below the best token */
    int max_active;     /* tokens */
    float least_excess; /* below which a step is surely blank, and no phone is tried */
} rasr_beam;

/* What to search. The grammar and the lists must last until the next start. */
typedef struct {
    const rasr_grammar *grammar;
    const rasr_tree *const *lists;
    rasr_beam beam;
    float pause_cost; /* of going on after a pause, or noise far from the speech would pass for more words */
    int first_step;
} rasr_task;

typedef struct {
    rasr_task task;
    int step;
    bool all_blank; /* are the tokens, after a step that was surely so */

    rasr_token *tokens, *coming, stores[2][RASR_MAX_TOKENS];
    int token_count, coming_count;
    int16_t states[2 * RASR_MAX_TOKENS]; /* a hash table of each state's first coming token, plus 1 */
    rasr_place places[RASR_MAX_TOKENS];
    rasr_link links[RASR_MAX_LINKS];
    int32_t link_places[RASR_MAX_LINKS];
    int link_count;

    const float *scores; /* of the step under way */
    float excess, best_phone, best, cutoff, width;
} rasr_decoder;

/* A sentence, or the start of one. */
typedef struct {
    float score, credit;
    int32_t node;   /* of the grammar, which it has reached */
    rasr_link last; /* whose edge is RASR_NONE if there are no words */
} rasr_path;

/* How far the speech so far has come, in the order of how long to wait for more. */
typedef enum { RASR_COMPLETE, RASR_NOTHING, RASR_MAY_GO_ON, RASR_UNFINISHED } rasr_progress;

void rasr_decoder_start(rasr_decoder *decoder, rasr_task task, float score);

/* Go one step on. `scores` are finite log likelihoods, the blank's first. A pause may hold any noise, so it
 * gains the phone loop's `excess` over the blank. */
void rasr_decoder_advance(rasr_decoder *decoder, const float *scores, int units, float excess);

/* The best paths that may end here, the best first. */
int rasr_decoder_sentences(const rasr_decoder *decoder, rasr_path *paths, int most);

/* The whole words of the best token. */
rasr_path rasr_decoder_so_far(const rasr_decoder *decoder);

/* The last in that order among the best token and those close to it. */
rasr_progress rasr_decoder_progress(const rasr_decoder *decoder);

/* The number of a path's words. They are written to `words` in order, unless that is NULL. */
int rasr_decoder_words(const rasr_decoder *decoder, const rasr_path *path, rasr_link *words);

/* The entries that a word stands for, if it is a list's, and their number. */
int rasr_decoder_entries(const rasr_decoder *decoder, const rasr_link *word, const rasr_end **entries);

#endif
