/* The states' log likelihoods, as a search asks for them. A callback scores a state only in the blocks of frames where
 * something needs it, and then only once. */
#ifndef RASR_HMM_SCORES_H
#define RASR_HMM_SCORES_H

#include "../kernels/kernels.h"

enum { RASR_KEPT_BLOCKS = 4 }; /* about a word, which the filler then needn't score again */

typedef struct {
    void (*score)(void *context, int state, int first_frame, float *block);
    void *context;
    int states;
    float scale;      /* frames overlap and so overstate their evidence: this weighs it against a graph's */
    float *blocks;    /* (RASR_KEPT_BLOCKS, states, RASR_BLOCK) */
    int32_t *numbers; /* (RASR_KEPT_BLOCKS, states): the block that each holds, or -1 */
} rasr_hmm_scores;

static inline float rasr_hmm_score(const rasr_hmm_scores *scores, unsigned frame, int state) {
    const unsigned number = frame / RASR_BLOCK;
    const size_t cell = (size_t)(number % RASR_KEPT_BLOCKS) * (size_t)scores->states + (size_t)state;
    float *block = scores->blocks + cell * RASR_BLOCK;
    if (scores->numbers[cell] != (int32_t)number) {
        scores->numbers[cell] = (int32_t)number;
        scores->score(scores->context, state, (int)(number * RASR_BLOCK), block);
    }
    return scores->scale * block[frame % RASR_BLOCK];
}

#endif
