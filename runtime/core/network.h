/* The streaming phone network, in int8. trainer/streaming/model.py is its twin in PyTorch, and has the equations. */
#ifndef RASR_NETWORK_H
#define RASR_NETWORK_H

#include "planes.h"
#include "tensors.h"

enum { RASR_STEP_FRAMES = RASR_BLOCK / RASR_STEPS, RASR_BATCH = 4, RASR_MAX_BLOCKS = 32, RASR_MAX_UNITS = 256 };

typedef struct {
    const float *filters; /* (taps, width) */
    const float *bias;
    int taps, ahead;
    rasr_dense up, down;
} rasr_block;

/* Views of the model's tensors. */
typedef struct {
    rasr_dense patches, input, output;
    rasr_block blocks[RASR_MAX_BLOCKS];
    int block_count, width, widest;
    int delay; /* in steps: how far its scores lag the audio */
} rasr_network;

bool rasr_network_read(rasr_network *network, rasr_reader *reader);

/* The number of floats that a stream needs as its `state`. All zeros is the state before any audio. */
size_t rasr_network_state_size(const rasr_network *network);

/* From `count` blocks of planes, each (RASR_BLOCK, RASR_BANDS, RASR_PLANES), to their `scores`, (RASR_STEPS,
 * output.outputs). Up to RASR_BATCH at once cost less, for each weight is fetched once. */
void rasr_network_run(const rasr_network *network, const rasr_kernels *kernels, float *state, int count,
                      const float *planes, float *scores);

#endif
