#include "list.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The phones of all the pronunciations so far, end to end. */
typedef struct {
    uint8_t *phones;
    size_t size, capacity;
} phone_pool;

static bool make_room(phone_pool *pool) {
    const size_t needed = pool->size + RASR_MAX_WAYS * RASR_MAX_PHONES;
    if (needed <= pool->capacity) return true;
    uint8_t *larger = realloc(pool->phones, pool->capacity = 2 * needed);
    if (larger) pool->phones = larger;
    return larger;
}

bool rasr_list_build(rasr_tree *list, const rasr_pronouncer *pronouncer, rasr_texts entries, bool *left_out) {
    *list = (rasr_tree){0};
    rasr_pronunciation *all = calloc((size_t)entries.count * RASR_MAX_WAYS + 1, sizeof *all);
    phone_pool pool = {0};
    size_t count = 0;
    int entry = 0;
    for (const char *text = entries.first; all && entry < entries.count && make_room(&pool); entry++) {
        rasr_ways ways;
        if (!rasr_pronounce(pronouncer, text, &ways)) ways.count = 0;
        if (left_out) left_out[entry] = !ways.count;
        for (int way = 0; way < ways.count; way++) {
            memcpy(pool.phones + pool.size, ways.phones[way], ways.lengths[way]);
            pool.size += ways.lengths[way];
            all[count++] =
                (rasr_pronunciation){.length = ways.lengths[way], .label = entry, .weight = -logf(entries.count)};
        }
        text += strlen(text) + 1;
    }
    for (size_t i = 0, start = 0; i < count; start += all[i++].length) all[i].phones = pool.phones + start;
    bool built = all && entry == entries.count && rasr_tree_build(list, 1, all, count);
    free(pool.phones);
    free(all);
    return built;
}
