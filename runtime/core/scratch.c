#include "scratch.h"

#include <stdlib.h>

enum { FIRST_SIZE = 32 << 10, LARGEST_SIZE = 32 << 20, ALIGNMENT = 8 };

void *rasr_take(rasr_scratch *scratch, size_t count, size_t size) {
    scratch->full |= !scratch->memory || count > (scratch->size - scratch->used) / size;
    if (scratch->full) return NULL;
    void *piece = scratch->memory + scratch->used;
    scratch->used += (count * size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    return piece;
}

bool rasr_scratch_grow(rasr_scratch *scratch) {
    size_t size = scratch->size ? 4 * scratch->size : FIRST_SIZE;
    char *memory = size <= LARGEST_SIZE ? malloc(size) : NULL;
    if (!memory) return false;
    free(scratch->memory);
    *scratch = (rasr_scratch){memory, size, 0, false};
    return true;
}

void rasr_scratch_free(rasr_scratch *scratch) { free(scratch->memory); }
