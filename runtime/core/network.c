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

/* The state holds the frames, three buffers of activations and one of codes, and then each block's earlier inputs. */
typedef struct {
    float *frames, *window, *first, *second, *histories;
    uint8_t *codes;
} buffers;

enum {
    ROWS = RASR_BATCH * RASR_STEPS,
    FRAMES_SIZE = (EARLIER_FRAMES + RASR_BLOCK) * FRAME,
    PATCHES_SIZE = RASR_STEPS * PATCHES * PATCH_FRAMES * PATCH_ROW
};
_Static_assert(RASR_STEPS *PATCHES <= (int)RASR_MAX_ROWS && ROWS <= (int)RASR_MAX_ROWS, "dense takes all their rows");

static size_t buffer_size(const rasr_network *network) {
    return (size_t)(ROWS * network->widest > PATCHES_SIZE ? ROWS * network->widest : PATCHES_SIZE);
}

static size_t window_size(const rasr_network *network) { return (size_t)(MAX_TAPS + ROWS) * network->width; }

static buffers buffers_in(const rasr_network *network, float *state) {
    const size_t size = buffer_size(network);
    float *window = state + FRAMES_SIZE, *first = window + window_size(network), *codes = first + 2 * size;
    return (buffers){state, window, first, first + size, codes + size / 4, (uint8_t *)codes};
}

size_t rasr_network_state_size(const rasr_network *network) {
    size_t size = FRAMES_SIZE + window_size(network) + 2 * buffer_size(network) + buffer_size(network) / 4;
    for (int number = 0; number < network->block_count; number++)
        size += (size_t)(network->blocks[number].taps - 1) * network->width;
    return size;
}

/* Of one block of planes. `out` is (RASR_STEPS, PATCHES, filters). */
static void run_patches(const rasr_network *network, const rasr_kernels *kernels, const buffers *at,
                        const float *planes, float *out) {
    memcpy(at->frames, at->frames + RASR_BLOCK * FRAME, EARLIER_FRAMES * FRAME * sizeof(float));
    memcpy(at->frames + EARLIER_FRAMES * FRAME, planes, RASR_BLOCK * FRAME * sizeof(float));
    float *row = at->first;
    for (int step = 0; step < RASR_STEPS; step++) {
        for (int patch = 0; patch < PATCHES; patch++) {
            const float *corner = at->frames + step * RASR_STEP_FRAMES * FRAME + patch * PATCH_STRIDE * RASR_PLANES;
            for (int frame = 0; frame < PATCH_FRAMES; frame++, row += PATCH_ROW)
                memcpy(row, corner + frame * FRAME, PATCH_ROW * sizeof *row);
        }
    }
    kernels->dense(&network->patches, at->first, RASR_STEPS * PATCHES, RELU, at->codes, out);
}

/* Changes the `rows` of `values` in place. There is room before them for the block's `history`. */
static void run_block(const rasr_block *block, const rasr_kernels *kernels, const buffers *at, float *history,
                      float *values, int rows) {
    const int width = block->up.inputs, earlier = (block->taps - 1) * width;
    memcpy(values - earlier, history, (size_t)earlier * sizeof *values);
    memcpy(history, values + rows * width - earlier, (size_t)earlier * sizeof *values);
    for (int i = 0; i < rows * width; i += RASR_STEPS * width) {
        kernels->depthwise(block->filters, block->bias, block->taps, width, values - earlier + i, at->first + i);
        kernels->normalise(at->first + i, width);
    }
    kernels->dense(&block->up, at->first, rows, RELU, at->codes, at->second);
    kernels->dense(&block->down, at->second, rows, LINEAR, at->codes, at->first);
    for (int row = rows - 1; row >= 0; row--) { /* from the last, for a row's residual may be the row before */
        const float *change = at->first + row * width, *residual = values + (row - block->ahead) * width;
        for (int c = 0; c < width; c += RASR_BLOCK) {
            float sums[RASR_BLOCK];
            for (int i = 0; i < RASR_BLOCK; i++) sums[i] = change[c + i] + residual[c + i];
            memcpy(values + row * width + c, sums, sizeof sums);
        }
    }
}

void rasr_network_run(const rasr_network *network, const rasr_kernels *kernels, float *state, int count,
                      const float *planes, float *scores) {
    const buffers at = buffers_in(network, state);
    const int rows = count * RASR_STEPS;
    float *values = at.window + MAX_TAPS * network->width, *history = at.histories;
    for (int i = 0; i < count; i++)
        run_patches(network, kernels, &at, planes + i * RASR_BLOCK * FRAME,
                    at.second + i * RASR_STEPS * network->input.inputs);
    kernels->dense(&network->input, at.second, rows, LINEAR, at.codes, values);
    for (const rasr_block *block = network->blocks; block < network->blocks + network->block_count; block++) {
        run_block(block, kernels, &at, history, values, rows);
        history += (block->taps - 1) * network->width;
    }
    for (int row = 0; row < rows; row += RASR_STEPS) kernels->normalise(values + row * network->width, network->width);
    kernels->dense(&network->output, values, rows, LINEAR, at.codes, scores);
}
