#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "../model.h"
#include "container.h"

enum { LARGEST_FILE = 256 << 20, CACHE_LINE = 64 };

static rasr_status refuse(rasr_status status, rasr_message *cause, const char *first, const char *second) {
    if (cause) snprintf(cause->text, sizeof cause->text, "%s%s", first, second);
    return status;
}

static rasr_status no_memory(rasr_message *cause) {
    return refuse(RASR_NO_MEMORY, cause, rasr_status_message(RASR_NO_MEMORY), "");
}

static rasr_status open_tensors(const rasr_container *container, rasr_model **model, rasr_message *cause) {
    rasr_reader reader = {.tensors = container->tensors, .count = container->count};
    rasr_enter(&reader, "network", 0);
    if (!rasr_count(&reader, "ahead"))
        return refuse(RASR_UNSUPPORTED, cause, "is not a streaming network; ",
                      "the papers' methods need the Cython runtime");
    rasr_enter(&reader, "grammars", 0);
    if (!rasr_count(&reader, "names"))
        return refuse(RASR_UNSUPPORTED, cause, "has no sentences yet; ", "give it some with rasr-compile --grammar");
    rasr_model *opened = rasr_model_new(&reader, rasr_kernels_by_speed(0));
    if (!opened)
        return reader.out_of_memory ? no_memory(cause)
                                    : refuse(RASR_DAMAGED, cause, "the model is damaged: ", reader.fault);
    *model = opened;
    return RASR_OK;
}

rasr_status rasr_model_open_memory(const void *bytes, size_t size, rasr_model **model, rasr_message *cause) {
    if ((uintptr_t)bytes % 4) return refuse(RASR_OUT_OF_RANGE, cause, "its bytes are not aligned to 4", "");
    rasr_container *container = malloc(sizeof *container);
    if (!container) return no_memory(cause);
    const char *fault;
    rasr_status status = rasr_container_read(container, bytes, size, &fault);
    status = status ? refuse(status, cause, fault, "") : open_tensors(container, model, cause);
    free(container);
    return status;
}

/* The weights are then fetched in whole cache lines. */
static char *aligned(char *memory) { return memory + -(uintptr_t)memory % CACHE_LINE; }

/* It is read, not mapped: copying another file over a mapped one would crash the program. */
static rasr_status read_file(FILE *file, char **bytes, size_t *size, rasr_message *cause) {
    char opening[RASR_OPENING_BYTES];
    const size_t first = fread(opening, 1, sizeof opening, file);
    if (!ferror(file) && !rasr_is_container(opening, first))
        return refuse(RASR_DAMAGED, cause, "not a rasr bank or model", "");
    const long length = ferror(file) || fseek(file, 0, SEEK_END) ? -1 : ftell(file);
    if (length < 0 || fseek(file, 0, SEEK_SET))
        return refuse(RASR_UNREADABLE, cause, "is not a file that can be read", "");
    if (length > LARGEST_FILE) return refuse(RASR_UNSUPPORTED, cause, "is over the 256 MB that a model may have", "");
    if (!(*bytes = malloc((size_t)length + CACHE_LINE))) return no_memory(cause);
    *size = fread(aligned(*bytes), 1, (size_t)length, file);
    return RASR_OK;
}

rasr_status rasr_model_open(const char *path, rasr_model **model, rasr_message *cause) {
    FILE *file = fopen(path, "rbe");
    if (!file && errno == ENOMEM) return no_memory(cause);
    if (!file)
        return refuse(RASR_UNREADABLE, cause, errno == ENOENT ? "No such file or directory" : "can't be opened", "");
    char *bytes = NULL;
    size_t size = 0;
    rasr_status status = read_file(file, &bytes, &size, cause);
    fclose(file);
    if (!status) status = rasr_model_open_memory(aligned(bytes), size, model, cause);
    if (status)
        free(bytes);
    else
        (*model)->file = bytes;
    return status;
}
