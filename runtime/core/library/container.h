/* The table of a model file's tensors. docs/format.md gives the layout. */
#ifndef RASR_CONTAINER_H
#define RASR_CONTAINER_H

#include "rasr.h"
#include "../tensors.h"

enum { RASR_OPENING_BYTES = 47 /* up to the end of the checksum */, RASR_FORMAT = 3, RASR_MAX_TENSORS = 2048 };
enum { RASR_MAX_RANK = 4 };

typedef struct {
    rasr_tensor tensors[RASR_MAX_TENSORS];
    char names[RASR_MAX_TENSORS][RASR_NAME_BYTES];
    uint32_t shapes[RASR_MAX_TENSORS][RASR_MAX_RANK]; /* with zeros past the rank */
    size_t count;
    uint32_t format;
    const char *description; /* as a JSON string, with its quotes */
    size_t description_size;
} rasr_container;

bool rasr_is_container(const char *bytes, size_t size);

/* The CRC-32 of a file, but for the digits that state it. */
uint32_t rasr_container_checksum(const char *bytes, size_t size);

/* The tensors point into `bytes`. A failure leaves a constant text in `cause`. */
rasr_status rasr_container_read(rasr_container *container, const char *bytes, size_t size, const char **cause);

#endif
