#include "tensors.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void rasr_enter(rasr_reader *reader, const char *format, int number) {
    snprintf(reader->section, sizeof reader->section, format, number);
}

bool rasr_require(rasr_reader *reader, bool holds, const char *key, const char *cause) {
    if (!holds && rasr_sound(reader))
        snprintf(reader->fault, sizeof reader->fault, "%s: %s %s", reader->section, key, cause);
    return rasr_sound(reader);
}

static const rasr_tensor *find(const rasr_reader *reader, const char *key) {
    size_t length = strlen(reader->section);
    for (const rasr_tensor *tensor = reader->tensors; tensor < reader->tensors + reader->count; tensor++) {
        const char *name = tensor->name;
        if (!strncmp(name, reader->section, length) && name[length] == '.' && !strcmp(name + length + 1, key))
            return tensor->count && tensor->count <= RASR_MAX_ITEMS ? tensor : NULL;
    }
    return NULL;
}

int rasr_count(const rasr_reader *reader, const char *key) {
    const rasr_tensor *tensor = find(reader, key);
    return tensor ? (int)tensor->count : 0;
}

const void *rasr_items(rasr_reader *reader, const char *key, rasr_type type, int count) {
    const rasr_tensor *tensor = find(reader, key);
    if (!rasr_require(reader, tensor, key, "is missing")) return NULL;
    bool fits = tensor->type == type && tensor->count == (size_t)count;
    return rasr_require(reader, fits, key, "has the wrong type or shape") ? tensor->data : NULL;
}

const float *rasr_numbers(rasr_reader *reader, const char *key, int count, float low, float high) {
    const float *values = rasr_items(reader, key, RASR_F32, count);
    bool inside = true;
    for (int i = 0; values && i < count; i++) inside &= (low <= values[i]) & (values[i] <= high);
    return rasr_require(reader, inside, key, "holds a number that is out of range") ? values : NULL;
}

const int32_t *rasr_indices(rasr_reader *reader, const char *key, int count, int low, int high) {
    const int32_t *values = rasr_items(reader, key, RASR_I32, count);
    bool inside = true;
    for (int i = 0; values && i < count; i++) inside &= (low <= values[i]) & (values[i] <= high);
    return rasr_require(reader, inside, key, "points outside the model") ? values : NULL;
}

const int32_t *rasr_starts(rasr_reader *reader, const char *key, int runs, int total) {
    const int32_t *starts = rasr_items(reader, key, RASR_I32, runs + 1);
    bool rising = starts && starts[0] == 0 && starts[runs] == total;
    for (int i = 0; rising && i < runs; i++) rising = starts[i] < starts[i + 1];
    return rasr_require(reader, rising, key, "points outside the model") ? starts : NULL;
}

int rasr_count_texts(rasr_reader *reader, const char *key) {
    int size = rasr_count(reader, key), count = 0;
    const char *texts = size ? rasr_items(reader, key, RASR_U8, size) : NULL;
    if (texts && rasr_require(reader, !texts[size - 1], key, "is cut short"))
        for (int i = 0; i < size; i++) count += !texts[i];
    return count;
}

const char **rasr_read_texts(rasr_reader *reader, const char *key, int count) {
    const char **texts = rasr_allocate(reader, count, sizeof *texts);
    const char *next = texts && count ? rasr_items(reader, key, RASR_U8, rasr_count(reader, key)) : NULL;
    for (int i = 0; next && i < count; i++, next += strlen(next) + 1) texts[i] = next;
    return texts;
}

bool rasr_require_memory(rasr_reader *reader, bool found) {
    reader->out_of_memory |= !found && rasr_sound(reader);
    return rasr_require(reader, found, "it", "does not fit in memory");
}

void *rasr_allocate(rasr_reader *reader, size_t count, size_t size) {
    void *memory = rasr_sound(reader) ? calloc(count ? count : 1, size) : NULL;
    rasr_require_memory(reader, memory);
    return memory;
}
