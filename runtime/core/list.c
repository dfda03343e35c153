#include "list.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "model.h"

/* The pronunciations so far, and their phones end to end. */
typedef struct {
    rasr_pronunciation *all;
    size_t count;
    uint8_t *phones;
    size_t size, capacity;
} collection;

static bool add_ways(collection *found, const rasr_ways *ways, int entry) {
    const size_t needed = found->size + RASR_MAX_WAYS * RASR_MAX_PHONES;
    if (needed > found->capacity) {
        uint8_t *larger = realloc(found->phones, found->capacity = 2 * needed);
        if (!larger) return false;
        found->phones = larger;
    }
    for (int way = 0; way < ways->count; found->size += ways->lengths[way++]) {
        memcpy(found->phones + found->size, ways->phones[way], ways->lengths[way]);
        found->all[found->count++] = (rasr_pronunciation){.length = ways->lengths[way], .label = entry};
    }
    return true;
}

static bool add_entry(rasr_list *list, collection *found, const rasr_pronouncer *pronouncer, const char *text) {
    const size_t entry = list->count++;
    rasr_ways ways;
    if (!rasr_pronounce(pronouncer, text, &ways)) return true;
    if (!(list->entries[entry] = malloc(strlen(text) + 1))) return false;
    strcpy(list->entries[entry], text);
    return add_ways(found, &ways, (int)entry);
}

rasr_list *rasr_list_build(const rasr_pronouncer *pronouncer, const char *const *entries, size_t count) {
    rasr_list *list = calloc(1, sizeof *list);
    if (!list) return NULL;
    atomic_init(&list->holders, 1);
    collection found = {.all = calloc(count * RASR_MAX_WAYS + 1, sizeof *found.all)};
    bool built = found.all && (list->entries = calloc(count + 1, sizeof *list->entries));
    while (built && list->count < count) built = add_entry(list, &found, pronouncer, entries[list->count]);
    for (size_t i = 0, start = 0; i < found.count; start += found.all[i++].length) {
        found.all[i].phones = found.phones + start;
        found.all[i].weight = -logf((float)count);
    }
    built = built && rasr_tree_build(&list->tree, 1, found.all, found.count);
    free(found.phones);
    free(found.all);
    if (!built) rasr_list_free(list);
    return built ? list : NULL;
}

rasr_status rasr_list_new(rasr_model *model, const char *const *entries, size_t count, rasr_list **list) {
    if (!model->list_count) return RASR_NO_SUCH_NAME;
    if (count > RASR_MAX_ENTRIES) return RASR_OUT_OF_RANGE;
    rasr_list *built = rasr_list_build(&model->pronouncer, entries, count);
    if (!built) return RASR_NO_MEMORY;
    built->model = rasr_model_hold(model);
    *list = built;
    return RASR_OK;
}

rasr_list *rasr_list_hold(rasr_list *list) {
    atomic_fetch_add(&list->holders, 1);
    return list;
}

void rasr_list_free(rasr_list *list) {
    if (!list || atomic_fetch_sub(&list->holders, 1) > 1) return;
    for (size_t entry = 0; entry < list->count; entry++) free(list->entries[entry]);
    free(list->entries);
    rasr_tree_free(&list->tree);
    rasr_model_free(list->model);
    free(list);
}

bool rasr_list_left_out(const rasr_list *list, size_t entry) { return entry >= list->count || !list->entries[entry]; }
