/* Finds the tables in a pronouncer's data. */
#include "pronouncer.h"

#include <string.h>

static const char MAGIC[] = "rasr-pronouncer1";
enum { MAGIC_BYTES = sizeof MAGIC - 1, ARRAY_HEADER_BYTES = 5, SPARE_BYTES = 8 };
enum { SETTING_PHONE_COUNT, SETTING_ENGLISH };

typedef struct {
    const uint8_t *next;
    size_t left;
} cursor;

/* An array is a four-byte count, its items' width in one byte, the items from the lowest bit up, and spare bytes. */
static bool take_array(cursor *data, rasr_packed *array) {
    if (data->left < ARRAY_HEADER_BYTES) return false;
    const uint8_t *at = data->next;
    array->count = (uint32_t)at[0] | (uint32_t)at[1] << 8 | (uint32_t)at[2] << 16 | (uint32_t)at[3] << 24;
    array->width = at[4];
    array->bytes = at + ARRAY_HEADER_BYTES;
    uint64_t size = ARRAY_HEADER_BYTES + ((uint64_t)array->count * array->width + 7) / 8 + SPARE_BYTES;
    if (array->width < 1 || array->width > 32 || size > data->left) return false;
    data->next += size;
    data->left -= (size_t)size;
    return true;
}

static bool take_rows(cursor *data, rasr_rows *rows) {
    return take_array(data, &rows->starts) && take_array(data, &rows->items);
}

static bool take_characters(cursor *data, rasr_characters *characters) {
    return take_array(data, &characters->run_starts) && take_array(data, &characters->run_kinds) &&
           take_array(data, &characters->folded) && take_rows(data, &characters->folds);
}

static bool take_graphones(cursor *data, rasr_graphones *graphones) {
    return take_array(data, &graphones->letters) && take_rows(data, &graphones->phones);
}

static bool take_ngrams(cursor *data, rasr_ngrams *ngrams) {
    return take_graphones(data, &ngrams->graphones) && take_array(data, &ngrams->oldest) &&
           take_array(data, &ngrams->backoff_costs) && take_array(data, &ngrams->first_children) &&
           take_rows(data, &ngrams->predicted) && take_array(data, &ngrams->costs);
}

static bool take_dictionary(cursor *data, rasr_dictionary *dictionary) {
    return take_graphones(data, &dictionary->graphones) && take_rows(data, &dictionary->followers) &&
           take_array(data, &dictionary->code_orders) && take_rows(data, &dictionary->blocks);
}

bool rasr_pronouncer_open(rasr_pronouncer *pronouncer, const uint8_t *data, size_t size, int phone_count) {
    *pronouncer = (rasr_pronouncer){0};
    if (size < MAGIC_BYTES || memcmp(data, MAGIC, MAGIC_BYTES) != 0) return false;
    if (phone_count < 1 || phone_count > UINT8_MAX) return false;

    cursor rest = {data + MAGIC_BYTES, size - MAGIC_BYTES};
    rasr_pronouncer opened = {.phone_count = phone_count};
    rasr_packed settings;
    if (!take_array(&rest, &settings) || rasr_item(&settings, SETTING_PHONE_COUNT) != (uint32_t)phone_count)
        return false;
    opened.english = rasr_item(&settings, SETTING_ENGLISH) != 0;
    if (!take_characters(&rest, &opened.characters) || !take_ngrams(&rest, &opened.ngrams) ||
        !take_rows(&rest, &opened.possessives)) {
        return false;
    }
    do {
        if (opened.dictionary_count == RASR_MAX_DICTIONARIES) return false;
        if (!take_dictionary(&rest, &opened.dictionaries[opened.dictionary_count++])) return false;
    } while (rest.left > 0);
    *pronouncer = opened;
    return true;
}
