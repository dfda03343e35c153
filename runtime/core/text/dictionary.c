#include "dictionary.h"

/* corpus/pronouncer_data.py has these too. */
enum { BLOCK_WORDS = 32, SHARED_CODE_ORDER = 3 };
enum { MAX_CODE_BITS = 24 };

typedef struct {
    const rasr_dictionary *dictionary;
    rasr_range bits;
    int length;
    uint32_t graphones[RASR_MAX_LETTERS];
} block_reader;

static void open_block(block_reader *reader, uint32_t block) {
    const rasr_rows *blocks = &reader->dictionary->blocks;
    reader->bits = rasr_row(&blocks->starts, block);
    if (reader->bits.end > blocks->items.count) reader->bits.end = 0;
    reader->length = 0;
}

/* A code is z zeros, a one, and the z + order low bits of the number plus 2^order. */
static bool read_number(block_reader *reader, uint32_t order, uint32_t *number) {
    if (reader->bits.start >= reader->bits.end || order > MAX_CODE_BITS) return false;
    uint64_t bits = rasr_bits_at(&reader->dictionary->blocks.items, reader->bits.start);
    uint32_t width = order;
    for (; !(bits & 1); bits >>= 1) {
        if (++width > MAX_CODE_BITS) return false;
    }
    *number = (1u << width) + (uint32_t)(bits >> 1 & ((1u << width) - 1)) - (1u << order);
    reader->bits.start += 2 * width - order + 1;
    return true;
}

static bool read_entry(block_reader *reader) {
    const rasr_dictionary *dictionary = reader->dictionary;
    uint32_t shared, rank;
    if (!read_number(reader, SHARED_CODE_ORDER, &shared) || shared > (uint32_t)reader->length) return false;
    reader->length = (int)shared;
    uint32_t last = shared ? reader->graphones[shared - 1] : 0;
    while (read_number(reader, rasr_item(&dictionary->code_orders, last), &rank)) {
        last = rasr_item(&dictionary->followers.items, rasr_item(&dictionary->followers.starts, last) + rank);
        if (last == 0) return true;
        if (reader->length == RASR_MAX_LETTERS) return false;
        reader->graphones[reader->length++] = last;
    }
    return false;
}

/* Below zero if the entry that was read comes before the word. */
static int compare(const block_reader *reader, rasr_letters word) {
    for (int place = 0; place < reader->length && place < word.length; place++) {
        uint32_t letter = rasr_item(&reader->dictionary->graphones.letters, reader->graphones[place]);
        if (letter != word.letters[place]) return letter < word.letters[place] ? -1 : 1;
    }
    return reader->length - word.length;
}

/* The last block that starts at or before the word. */
static uint32_t find_block(block_reader *reader, rasr_letters word) {
    uint32_t first = 0, end = reader->dictionary->blocks.starts.count;
    while (end - first > 1) {
        uint32_t middle = first + (end - first) / 2;
        open_block(reader, middle);
        if (read_entry(reader) && compare(reader, word) <= 0) {
            first = middle;
        } else {
            end = middle;
        }
    }
    return first;
}

bool rasr_look_up(const rasr_dictionary *dictionary, int phone_count, rasr_letters word, rasr_choices *out) {
    block_reader reader = {.dictionary = dictionary};
    open_block(&reader, find_block(&reader, word));
    out->count = 0;
    for (int entry = 0; entry < BLOCK_WORDS * RASR_MAX_WAYS && read_entry(&reader); entry++) {
        int order = compare(&reader, word);
        if (order > 0) break;
        if (order < 0) continue;
        rasr_way way = {.cost = out->count * RASR_VARIANT_COST};
        bool fits = true;
        for (int place = 0; fits && place < reader.length; place++) {
            fits = rasr_extend_way(&way, &dictionary->graphones.phones, reader.graphones[place], phone_count);
        }
        if (fits && way.length > 0) rasr_offer(out, &way);
    }
    return out->count > 0;
}
