#include "lzma.h"

enum { ODDS_BITS = 11, EVEN = 1 << (ODDS_BITS - 1), ADAPTATION_BITS = 5 };
enum { STATES = 12, LITERAL_STATES = 7, POSITIONS = 4, CONTEXT_BITS = 3, SHORTEST_MATCH = 2 };
enum { SLOT_BITS = 6, FIRST_LONG_SLOT = 4, FIRST_DIRECT_SLOT = 14, ALIGNED_BITS = 4 };

typedef int16_t odds; /* of a 0, less EVEN, so that a zeroed model is a fresh one */

typedef struct {
    odds is_longer[2], shortest[POSITIONS][8], middle[POSITIONS][8], longest[256];
} length_model;

typedef struct {
    reader packed;
    uint32_t range, code;
    odds is_match[STATES][POSITIONS], is_repeat[STATES], is_older[3][STATES], is_long[STATES][POSITIONS];
    odds literals[1 << CONTEXT_BITS][3][256], slots[4][1 << SLOT_BITS], offsets[128], aligned[1 << ALIGNED_BITS];
    length_model match_lengths, repeat_lengths;
} decoder;

static void shift_in(decoder *model) {
    const uint8_t *byte = take(&model->packed, 1);
    model->code = model->code << 8 | (byte ? *byte : 0);
}

static unsigned split(decoder *model, uint32_t bound, uint32_t above) {
    const unsigned is_one = model->code >= bound;
    model->code -= is_one ? bound : 0;
    model->range = is_one ? above : bound;
    if (model->range < 1 << 24) model->range <<= 8, shift_in(model);
    return is_one;
}

static unsigned bit(decoder *model, odds *zero) {
    const int share = *zero + EVEN;
    const uint32_t bound = (model->range >> ODDS_BITS) * (uint32_t)share;
    const unsigned is_one = split(model, bound, model->range - bound);
    *zero = (odds)(*zero + (is_one ? -(share >> ADAPTATION_BITS) : (2 * EVEN - share) >> ADAPTATION_BITS));
    return is_one;
}

static unsigned high_bit_first(decoder *model, odds *tree, unsigned bits) {
    unsigned node = 1;
    while (node < 1u << bits) node = node << 1 | bit(model, &tree[node]);
    return node - (1u << bits);
}

static unsigned low_bit_first(decoder *model, odds *tree, unsigned bits) {
    unsigned number = 0, mirrored = high_bit_first(model, tree, bits);
    for (; bits--; mirrored >>= 1) number = number << 1 | (mirrored & 1);
    return number;
}

/* After a match, the byte that would have gone on with it is a context until the two differ. */
static uint8_t literal(decoder *model, uint8_t previous, bool after_match, unsigned expected) {
    odds(*trees)[256] = model->literals[previous >> (8 - CONTEXT_BITS)];
    unsigned node = 1;
    for (int place = 7; place >= 0; place--) {
        const unsigned due = expected >> place & 1;
        node = node << 1 | bit(model, &trees[after_match ? 1 + due : 0][node]);
        after_match &= (node & 1) == due;
    }
    return (uint8_t)node;
}

static unsigned length(decoder *model, length_model *lengths, unsigned position) {
    if (!bit(model, &lengths->is_longer[0]))
        return SHORTEST_MATCH + high_bit_first(model, lengths->shortest[position], 3);
    if (!bit(model, &lengths->is_longer[1]))
        return SHORTEST_MATCH + 8 + high_bit_first(model, lengths->middle[position], 3);
    return SHORTEST_MATCH + 16 + high_bit_first(model, lengths->longest, 8);
}

/* Less one. */
static uint32_t distance(decoder *model, unsigned count) {
    const unsigned context = count - SHORTEST_MATCH;
    const unsigned slot = high_bit_first(model, model->slots[context < 3 ? context : 3], SLOT_BITS);
    if (slot < FIRST_LONG_SLOT) return slot;
    unsigned bits = slot / 2 - 1;
    uint32_t least = (2u | (slot & 1)) << bits;
    if (slot < FIRST_DIRECT_SLOT) return least + low_bit_first(model, model->offsets + least - slot, bits);
    while (bits-- > ALIGNED_BITS) least += split(model, model->range / 2, model->range / 2) << bits;
    return least + low_bit_first(model, model->aligned, ALIGNED_BITS);
}

/* Gives its length, and leaves its distance first among the recent ones. */
static unsigned match(decoder *model, unsigned *state, unsigned position, uint32_t recent[4]) {
    const bool after_literal = *state < LITERAL_STATES, is_repeat = bit(model, &model->is_repeat[*state]);
    unsigned age = is_repeat ? 0 : 3;
    while (age < 3 && bit(model, &model->is_older[age][*state])) age++;
    const bool is_short = !age && !bit(model, &model->is_long[*state][position]);
    const unsigned count =
        is_short ? 1 : length(model, is_repeat ? &model->repeat_lengths : &model->match_lengths, position);
    const uint32_t used = is_repeat ? recent[age] : distance(model, count);
    for (; age; age--) recent[age] = recent[age - 1];
    recent[0] = used;
    *state = after_literal ? 7u + is_repeat + is_short : 10u + is_repeat;
    return count;
}

bool lzma_decode(reader packed, uint8_t *output, size_t size) {
    static const uint8_t STATE_AFTER_LITERAL[STATES] = {0, 0, 0, 0, 1, 2, 3, 4, 5, 6, 4, 5};
    decoder model = {.packed = packed, .range = ~0u};
    uint32_t recent[4] = {0};
    unsigned state = 0;
    for (int i = 0; i < 5; i++) shift_in(&model);
    for (size_t at = 0; at < size && !model.packed.failed;) {
        if (bit(&model, &model.is_match[state][at % POSITIONS])) {
            unsigned count = match(&model, &state, at % POSITIONS, recent);
            if (recent[0] >= at || count > size - at) return false;
            for (; count--; at++) output[at] = output[at - recent[0] - 1];
        } else {
            const bool after_match = state >= LITERAL_STATES;
            output[at] =
                literal(&model, at ? output[at - 1] : 0, after_match, after_match ? output[at - recent[0] - 1] : 0);
            state = STATE_AFTER_LITERAL[state];
            at++;
        }
    }
    return !model.packed.failed;
}
