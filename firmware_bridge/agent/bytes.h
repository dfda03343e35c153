/* Bounded reading and writing of the protocol's fields. Numbers are 4 bytes, little-endian, and a text ends in a 0. */
#ifndef AGENT_BYTES_H
#define AGENT_BYTES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    const uint8_t *next;
    size_t left;
    bool failed; /* for good, once more was taken than was left */
} reader;

/* Past the end, these give NULL, 0 and an empty text. */
const uint8_t *take(reader *from, size_t count);
uint32_t take_number(reader *from);
const char *take_text(reader *from);

/* What does not fit is dropped. */
typedef struct {
    uint8_t *start;
    size_t size, capacity;
} writer;

void put(writer *to, const void *bytes, size_t count);
void put_number(writer *to, uint32_t number);
void put_text(writer *to, const char *text);
void put_characters(writer *to, const char *text); /* with no 0 */
void put_hex(writer *to, const uint8_t *bytes, size_t count);

/* `count` bytes from twice as many hexadecimal digits. */
bool take_hex(reader *from, uint8_t *bytes, size_t count);

/* 0, an errno or one of these. wire/messages.py has the same numbers. */
typedef int outcome;
enum { DONE = 0, UNSUPPORTED = -1, MALFORMED = -2, NO_SESSION = -3, UNAUTHENTICATED = -4, DAMAGED = -5 };

#define TRY(step)                       \
    do {                                \
        const outcome failure = (step); \
        if (failure) return failure;    \
    } while (0)

#endif
