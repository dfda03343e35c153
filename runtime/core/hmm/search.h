/* The beam search of the papers' methods, over a word graph of HMM states.
 *
 * As in decoder.h, paths with the same words are summed where they meet, and each place keeps a few with different
 * words. But most of an HMM graph is active in each frame, so the tokens lie in place, where a step costs far less than
 * a look-up. */
#ifndef RASR_HMM_SEARCH_H
#define RASR_HMM_SEARCH_H

#include <stdbool.h>

#include "../backpointers.h"
#include "scores.h"

/* runtime/methods/search/graph.pyx checks one, and says what it means. */
typedef struct {
    int nodes, edges, slots;
    const int32_t *sources, *targets, *words, *starts, *states;
    const float *weights, *stay, *leave, *beginnings;
    const float *endings; /* NULL lets a path end anywhere */
} rasr_hmm_graph;

/* A path left `edge` before the frame `end`. `lead` is that of the word before the edge. */
typedef struct {
    int32_t previous, edge, end;
    float score, lead;
} rasr_hmm_link;

typedef struct {
    float score;
    uint32_t words;
    int32_t link;
} rasr_hmm_path;

/* The paths in a slot or a node, the best first. A score of minus infinity stands for none. */
typedef struct {
    float lead; /* the best one's least over those with other words that it has met since its last word ended */
    rasr_hmm_path paths[];
} rasr_hmm_token;

typedef struct {
    const rasr_hmm_scores *scores;
    char *tokens; /* for each slot, each node, and the end */
    rasr_hmm_link *links;
    int32_t *link_places;
    bool *occupied; /* for each edge */
    int link_capacity, link_count;

    rasr_hmm_graph graph;
    float beam;
    double offset; /* what has been taken from the paths' scores to keep them near 0, for precision */
    float silence; /* at the end, the score of the paths with no word */
} rasr_hmm_search;

/* Plans for graphs up to the `largest`, and gives the number of bytes that `rasr_hmm_init` needs. */
size_t rasr_hmm_plan(rasr_hmm_search *search, const rasr_hmm_graph *largest, int frames, int depth);
void rasr_hmm_init(rasr_hmm_search *search, const rasr_hmm_scores *scores, void *memory);

/* The `depth` best paths that end after the frames, which hold until the next search. If the beam leaves none, it tries
 * again with no beam. Only a depth of 2 gives leads, and then only the first path has a link. */
const rasr_hmm_token *rasr_hmm_decode(rasr_hmm_search *search, const rasr_hmm_graph *graph, int frames, float beam,
                                      int depth);

#endif
