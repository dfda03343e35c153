/* The tables in a pronouncer's data, which corpus/pronouncer_data.py writes.
 *
 * The data is a run of bit-packed arrays. Every read is checked against its array's length, so opening the data
 * need not visit it, and a damaged index can give a wrong sound but nothing worse. */
#ifndef RASR_TEXT_TABLES_H
#define RASR_TEXT_TABLES_H

#include <stdint.h>

typedef struct {
    const uint8_t *bytes; /* followed by eight spare ones */
    uint32_t count, width;
} rasr_packed;

typedef struct {
    uint32_t start, end;
} rasr_range;

/* Rows of different lengths: row i is items[starts[i]] up to items[starts[i + 1]]. */
typedef struct {
    rasr_packed starts, items;
} rasr_rows;

/* What is needed of Unicode: the kind of each run of code points, and what some code points are folded to. */
typedef struct {
    rasr_packed run_starts, run_kinds, folded;
    rasr_rows folds;
} rasr_characters;

/* A graphone is one letter and the phones that it stands for. They are sorted by letter, and 0 is a word's edge. */
typedef struct {
    rasr_packed letters;
    rasr_rows phones;
} rasr_graphones;

/* A back-off n-gram model of graphones. Context 0 is empty, and a context's children reach one further back. */
typedef struct {
    rasr_graphones graphones;
    rasr_packed oldest, backoff_costs, first_children; /* of each context */
    rasr_rows predicted;                               /* the graphones that each context has a cost for */
    rasr_packed costs;
} rasr_ngrams;

/* Words in sorted blocks. An entry is how many graphones it shares with the one before, and then the rest, each as
 * its rank among the followers of the graphone before it. Those numbers are in exponential Golomb codes. */
typedef struct {
    rasr_graphones graphones;
    rasr_rows followers;
    rasr_packed code_orders; /* of each graphone's followers */
    rasr_rows blocks;        /* of bits */
} rasr_dictionary;

/* At least 56 bits from `position` on, which must lie within the array. */
static inline uint64_t rasr_bits_at(const rasr_packed *array, uint64_t position) {
    const uint8_t *at = array->bytes + position / 8;
    uint64_t bits = (uint64_t)at[0] | (uint64_t)at[1] << 8 | (uint64_t)at[2] << 16 | (uint64_t)at[3] << 24 |
                    (uint64_t)at[4] << 32 | (uint64_t)at[5] << 40 | (uint64_t)at[6] << 48 | (uint64_t)at[7] << 56;
    return bits >> position % 8;
}

/* Past the end, every item is 0. */
static inline uint32_t rasr_item(const rasr_packed *array, uint32_t index) {
    if (index >= array->count) return 0;
    return (uint32_t)(rasr_bits_at(array, (uint64_t)index * array->width) & ((UINT64_C(1) << array->width) - 1));
}

static inline rasr_range rasr_row(const rasr_packed *starts, uint32_t row) {
    uint32_t start = rasr_item(starts, row), end = rasr_item(starts, row + 1);
    return (rasr_range){start, end < start ? start : end};
}

/* The first place in a sorted range whose item is at least `value`, or the range's end. */
static inline uint32_t rasr_lower_bound(const rasr_packed *array, rasr_range range, uint32_t value) {
    while (range.start < range.end) {
        uint32_t middle = range.start + (range.end - range.start) / 2;
        if (rasr_item(array, middle) < value) {
            range.start = middle + 1;
        } else {
            range.end = middle;
        }
    }
    return range.start;
}

static inline rasr_range rasr_whole(const rasr_packed *array) { return (rasr_range){0, array->count}; }

#endif
