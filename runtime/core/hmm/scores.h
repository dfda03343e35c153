/* The states' log likelihoods, as a search asks for them. A callback scores a state only in the blocks of frames where
 * something needs it, and then only once. */
#ifndef RASR_HMM_SCORES_H
#define RASR_HMM_SCORES_H

#include "../kernels/kernels.h"

enum { RASR_KEPT_BLOCKS = 8 }; /* a command, which the filler and the word loop then needn't score again */

typedef struct {
    void (*score)(void *context, int state, int first_frame, float *block);
    void *context;
    int states;
    float scale;      /* frames overlap and so overstate their evidence: this weighs it against a graph's */
    float *blocks;    /* (RASR_KEPT_BLOCKS, states, RASR_BLOCK) */
    int32_t *numbers; /* (RASR_KEPT_BLOCKS, states): the block that each holds, or -1 */
} rasr_hmm_scores;

/* Those of the block with this `number`, before scaling. */
static inline const float *rasr_hmm_block(const rasr_hmm_scores *scores, unsigned number, int state) {
    const size_t cell = (size_t)(number % RASR_KEPT_BLOCKS) * (size_t)scores->states + (size_t)state;
    float *block = scores->blocks + cell * RASR_BLOCK;
    if (scores->numbers[cell] != (int32_t)number) {
        scores->numbers[cell] = (int32_t)number;
        scores->score(scores->context, state, (int)(number * RASR_BLOCK), block);
    }
    return block;
}

static inline float rasr_hmm_score(const rasr_hmm_scores *scores, unsigned frame, int state) {
    return scores->scale * rasr_hmm_block(scores, frame / RASR_BLOCK, state)[frame % RASR_BLOCK];
}

#endif
