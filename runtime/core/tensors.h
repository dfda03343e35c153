/* Checked access to a model's tensors. Nothing else reads them, so no size or index is taken on trust. */
#ifndef RASR_TENSORS_H
#define RASR_TENSORS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { RASR_NAME_BYTES = 64, RASR_FAULT_BYTES = 160, RASR_MAX_ITEMS = 1 << 27 };

typedef enum { RASR_F32 = 'f', RASR_I32 = 'i', RASR_I8 = 'b', RASR_U8 = 'B' } rasr_type;

typedef struct {
    const char *name;
    rasr_type type;
    size_t count;
    const void *data; /* aligned for its type */
} rasr_tensor;

/* Reads the tensors of one section at a time. After the first fault every read gives NULL, so a run of reads needs
 * only one check. */
typedef struct {
    const rasr_tensor *tensors;
    size_t count;
    char section[RASR_NAME_BYTES];
    char fault[RASR_FAULT_BYTES]; /* empty while all is well */
    bool out_of_memory;
} rasr_reader;

/* Go to the section that `format` names. A %d in it stands for `number`. */
void rasr_enter(rasr_reader *reader, const char *format, int number);

/* Whether there is no fault. Unless `holds`, there now is one: `key` and then `cause`. */
bool rasr_require(rasr_reader *reader, bool holds, const char *key, const char *cause);

static inline bool rasr_sound(const rasr_reader *reader) { return !reader->fault[0]; }

/* The number of items, or 0 if there is no such tensor. */
int rasr_count(const rasr_reader *reader, const char *key);

const void *rasr_items(rasr_reader *reader, const char *key, rasr_type type, int count);

/* Numbers from `low` to `high`, inclusive. */
const float *rasr_numbers(rasr_reader *reader, const char *key, int count, float low, float high);
const int32_t *rasr_indices(rasr_reader *reader, const char *key, int count, int low, int high);

/* Where each of `runs` non-empty runs starts in `total` items, and then `total` itself. */
const int32_t *rasr_starts(rasr_reader *reader, const char *key, int runs, int total);

/* Of the texts that lie end to end, each with its NUL. None, if there is no such tensor. */
int rasr_count_texts(rasr_reader *reader, const char *key);

/* An array of the `count` texts, which the caller frees. */
const char **rasr_read_texts(rasr_reader *reader, const char *key, int count);

/* Whether there is no fault. Unless memory was `found`, its lack now is the fault. */
bool rasr_require_memory(rasr_reader *reader, bool found);

/* Zeroed memory. If there is none, that is the fault. */
void *rasr_allocate(rasr_reader *reader, size_t count, size_t size);

#endif
