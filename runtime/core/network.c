#include "network.h"

#include <float.h>
#include <string.h>

enum {
    FRAME = RASR_BANDS * RASR_PLANES,
    PATCH_FRAMES = 6,
    PATCH_BANDS = 8,
    PATCH_STRIDE = 4,
    PATCHES = (RASR_BANDS - PATCH_BANDS) / PATCH_STRIDE + 1,
    PATCH_ROW = PATCH_BANDS * RASR_PLANES,
    EARLIER_FRAMES = PATCH_FRAMES - RASR_STEP_FRAMES,
    MAX_TAPS = 16,
    MAX_CHANNELS = 1024
};

#define RELU 0.0f
#define LINEAR (-FLT_MAX)

static rasr_dense read_dense(rasr_network *network, rasr_reader *reader, const char *section, int number, int inputs) {
    rasr_enter(reader, section, number);
    rasr_dense layer = {.inputs = inputs, .outputs = rasr_count(reader, "bias")};
    bool fits = layer.outputs && layer.outputs % RASR_BLOCK == 0 && layer.outputs <= MAX_CHANNELS;
    if (!rasr_require(reader, fits, "bias", "has the wrong shape")) return (rasr_dense){0};
    layer.weights = rasr_items(reader, "weights", RASR_I8, inputs * layer.outputs);
    layer.scale = rasr_numbers(reader, "scale", layer.outputs, -FLT_MAX, FLT_MAX);
    layer.sums = rasr_numbers(reader, "sums", layer.outputs, -FLT_MAX, FLT_MAX);
    layer.bias = rasr_numbers(reader, "bias", layer.outputs, -FLT_MAX, FLT_MAX);
    if (inputs > network->widest) network->widest = inputs;
    return layer;
}

static void read_block(rasr_network *network, rasr_reader *reader, int number, int ahead) {
    rasr_block *block = &network->blocks[number];
    rasr_enter(reader, "network.%d", number);
    block->taps = rasr_count(reader, "filters") / network->width;
    block->ahead = ahead;
    if (!rasr_require(reader, ahead < block->taps && block->taps <= MAX_TAPS, "filters", "has the wrong shape")) return;
    block->filters = rasr_numbers(reader, "filters", block->taps * network->width, -FLT_MAX, FLT_MAX);
    block->bias = rasr_numbers(reader, "bias", network->width, -FLT_MAX, FLT_MAX);
    block->up = read_dense(network, reader, "network.%d.up", number, network->width);
    block->down = read_dense(network, reader, "network.%d.down", number, block->up.outputs);
    rasr_require(reader, block->down.outputs == network->width, "bias", "has the wrong shape");
    network->delay += ahead;
}

bool rasr_network_read(rasr_network *network, rasr_reader *reader) {
    rasr_enter(reader, "network", 0);
    *network = (rasr_network){.block_count = rasr_count(reader, "ahead")};
    rasr_require(reader, network->block_count <= RASR_MAX_BLOCKS, "ahead", "has the wrong shape");
    const int32_t *ahead = rasr_indices(reader, "ahead", network->block_count, 0, 1);
    network->patches = read_dense(network, reader, "network.patches", 0, PATCH_FRAMES * PATCH_ROW);
    network->input = read_dense(network, reader, "network.input", 0, PATCHES * network->patches.outputs);
    network->width = network->input.outputs;
    for (int number = 0; rasr_sound(reader) && number < network->block_count; number++)
        read_block(network, reader, number, ahead[number]);
    network->output = read_dense(network, reader, "network.output", 0, network->width);
    return rasr_sound(reader);
}

/* The state holds the frames, two buffers of activations and one of codes, the values at each place in a batch, and
 * then each block's history. */
typedef struct {
    float *frames, *values, *first, *second, *histories;
    uint8_t *codes;
} buffers;

enum { FRAMES_SIZE = (EARLIER_FRAMES + RASR_BLOCK) * FRAME };

static buffers buffers_in(const rasr_network *network, float *state, int place) {
    const int size = RASR_STEPS * network->widest;
    float *first = state + FRAMES_SIZE, *values = first + 3 * size;
    return (buffers){state,        values + place * size,      first,
                     first + size, values + RASR_BATCH * size, (uint8_t *)(first + 2 * size)};
}

static int history_size(const rasr_network *network, const rasr_block *block) {
    return (block->taps - 1 + RASR_STEPS) * network->width;
}

size_t rasr_network_state_size(const rasr_network *network) {
    size_t size = FRAMES_SIZE + (3 + RASR_BATCH) * RASR_STEPS * (size_t)network->widest;
    for (int number = 0; number < network->block_count; number++)
        size += history_size(network, &network->blocks[number]);
    return size;
}

/* Drops the oldest `fresh` of `size` floats, and appends as many. */
static void slide(float *window, size_t size, const float *in, size_t fresh) {
    memmove(window, window + fresh, (size - fresh) * sizeof *window);
    memcpy(window + size - fresh, in, fresh * sizeof *window);
}

static void run_patches(const rasr_network *network, const rasr_kernels *kernels, const buffers *at) {
    const int filters = network->patches.outputs;
    for (int patch = 0; patch < PATCHES; patch++) {
        float *row = at->values;
        for (int step = 0; step < RASR_STEPS; step++) {
            const float *corner = at->frames + step * RASR_STEP_FRAMES * FRAME + patch * PATCH_STRIDE * RASR_PLANES;
            for (int frame = 0; frame < PATCH_FRAMES; frame++, row += PATCH_ROW)
                memcpy(row, corner + frame * FRAME, PATCH_ROW * sizeof *row);
        }
        kernels->dense(&network->patches, at->values, RELU, at->codes, at->first);
        for (int step = 0; step < RASR_STEPS; step++)
            memcpy(at->second + (step * PATCHES + patch) * filters, at->first + step * filters,
                   filters * sizeof(float));
    }
    kernels->dense(&network->input, at->second, LINEAR, at->codes, at->values);
}

static void run_block(const rasr_block *block, const rasr_kernels *kernels, const float *history, const buffers *at) {
    const int width = block->up.inputs;
    for (int step = 0; step < RASR_STEPS; step++) {
        float *mixed = at->first + step * width;
        kernels->depthwise(block->filters, block->bias, block->taps, width, history + step * width, mixed);
        kernels->normalise(mixed, width);
    }
    kernels->dense(&block->up, at->first, RELU, at->codes, at->second);
    kernels->dense(&block->down, at->second, LINEAR, at->codes, at->values);
    const float *residual = history + (block->taps - 1 - block->ahead) * width;
    for (int i = 0; i < RASR_STEPS * width; i++) at->values[i] += residual[i];
}

void rasr_network_run(const rasr_network *network, const rasr_kernels *kernels, float *state, int count,
                      const float *planes, float *scores) {
    buffers places[RASR_BATCH];
    for (int i = 0; i < count; i++) {
        places[i] = buffers_in(network, state, i);
        slide(places[i].frames, FRAMES_SIZE, planes + i * RASR_BLOCK * FRAME, RASR_BLOCK * FRAME);
        run_patches(network, kernels, &places[i]);
    }
    float *history = buffers_in(network, state, 0).histories;
    for (const rasr_block *block = network->blocks; block < network->blocks + network->block_count; block++) {
        for (const buffers *at = places; at < places + count; at++) {
            slide(history, history_size(network, block), at->values, RASR_STEPS * network->width);
            run_block(block, kernels, history, at);
        }
        history += history_size(network, block);
    }
    for (const buffers *at = places; at < places + count; at++, scores += RASR_STEPS * network->output.outputs) {
        for (int step = 0; step < RASR_STEPS; step++)
            kernels->normalise(at->values + step * network->width, network->width);
        kernels->dense(&network->output, at->values, LINEAR, at->codes, scores);
    }
}
