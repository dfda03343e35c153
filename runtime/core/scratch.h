/* Memory for one result: it is taken piece by piece, and all given back at once. */
#ifndef RASR_SCRATCH_H
#define RASR_SCRATCH_H

#include <stdbool.h>
#include <stddef.h>

/* All zeros is an empty one. Once it is `full`, all work on it is void, and must be done again after it has grown. */
typedef struct {
    char *memory;
    size_t size, used;
    bool full;
} rasr_scratch;

/* NULL if it is full. */
void *rasr_take(rasr_scratch *scratch, size_t count, size_t size);

/* Makes it larger, and empty. False if there is no more memory, or it has reached its limit. */
bool rasr_scratch_grow(rasr_scratch *scratch);
void rasr_scratch_free(rasr_scratch *scratch);

#endif
