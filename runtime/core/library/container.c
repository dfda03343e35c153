/* The header is JSON, but rasr writes it in just one way, so only that way is read. */
#include "container.h"

#include <stdio.h>
#include <string.h>

#define SIGNATURE "{\"__metadata__\":{\"rasr_crc32\":\""

enum { LENGTH_BYTES = 8, CHECKSUM_START = LENGTH_BYTES + sizeof SIGNATURE - 1, CHECKSUM_DIGITS = 8, SLICES = 8 };

/* After the first thing that it didn't expect, it is `lost`, and reads nothing more. */
typedef struct {
    const char *next, *end;
    bool lost;
} cursor;

static bool skip(cursor *at, const char *text) {
    const size_t length = strlen(text);
    const bool found = !at->lost && (size_t)(at->end - at->next) >= length && !memcmp(at->next, text, length);
    if (found) at->next += length;
    return found;
}

static void expect(cursor *at, const char *text) { at->lost = !skip(at, text); }

static uint64_t number(cursor *at) {
    uint64_t value = 0;
    const char *first = at->next;
    for (; at->next < at->end && '0' <= *at->next && *at->next <= '9' && value <= UINT32_MAX; at->next++)
        value = 10 * value + (uint64_t)(*at->next - '0');
    at->lost |= at->next == first;
    return value;
}

/* Past the quote that closes a text, whose length it gives. */
static size_t rest_of_text(cursor *at) {
    const char *first = at->next;
    while (at->next < at->end && *at->next != '"') at->next += *at->next == '\\' && at->next + 1 < at->end ? 2 : 1;
    const size_t length = (size_t)(at->next - first);
    expect(at, "\"");
    return length;
}

static void read_tensor(rasr_container *container, cursor *at, const char *body, size_t body_size) {
    const char *name = at->next;
    const size_t length = rest_of_text(at);
    expect(at, ":{\"dtype\":\"");
    const rasr_type type = skip(at, "F32") ? RASR_F32 : skip(at, "I32") ? RASR_I32 : skip(at, "I8") ? RASR_I8 : RASR_U8;
    if (type == RASR_U8) expect(at, "U8");
    expect(at, "\",\"shape\":[");
    uint32_t shape[RASR_MAX_RANK] = {0};
    uint64_t items = 1;
    for (int axis = 0; axis < RASR_MAX_RANK && (!axis || skip(at, ",")); axis++) {
        const uint64_t size = number(at);
        at->lost |= !size || size > body_size / items;
        if (!at->lost) items *= shape[axis] = (uint32_t)size;
    }
    expect(at, "],\"data_offsets\":[");
    const uint64_t start = number(at);
    expect(at, ",");
    const uint64_t end = number(at);
    expect(at, "]}");
    const size_t item = type == RASR_F32 || type == RASR_I32 ? 4 : 1;
    at->lost |= start + items * item != end || end > body_size || start % item || container->count == RASR_MAX_TENSORS;
    if (at->lost || length >= RASR_NAME_BYTES) return;
    char *kept = memcpy(container->names[container->count], name, length);
    kept[length] = 0;
    memcpy(container->shapes[container->count], shape, sizeof shape);
    container->tensors[container->count++] = (rasr_tensor){kept, type, (size_t)items, body + start};
}

static uint32_t crc_of(uint32_t table[SLICES][256], uint32_t crc, const char *bytes, size_t size) {
    const uint8_t *next = (const uint8_t *)bytes;
    for (; size >= SLICES; size -= SLICES, next += SLICES) {
        uint64_t word;
        memcpy(&word, next, sizeof word);
        word ^= crc;
        crc = 0;
        for (int slice = 0; slice < SLICES; slice++) crc ^= table[SLICES - 1 - slice][word >> 8 * slice & 0xFF];
    }
    while (size--) crc = table[0][(crc ^ *next++) & 0xFF] ^ crc >> 8;
    return crc;
}

uint32_t rasr_container_checksum(const char *bytes, size_t size) {
    uint32_t table[SLICES][256];
    for (uint32_t byte = 0; byte < 256; byte++) {
        uint32_t crc = byte;
        for (int bit = 0; bit < 8 * SLICES; bit++) {
            crc = crc >> 1 ^ (crc & 1 ? 0xEDB88320u : 0);
            table[bit / 8][byte] = crc;
        }
    }
    const uint32_t opening = crc_of(table, UINT32_MAX, bytes, CHECKSUM_START);
    return ~crc_of(table, opening, bytes + RASR_OPENING_BYTES, size - RASR_OPENING_BYTES);
}

bool rasr_is_container(const char *bytes, size_t size) {
    return size >= RASR_OPENING_BYTES && !memcmp(bytes + LENGTH_BYTES, SIGNATURE, sizeof SIGNATURE - 1);
}

rasr_status rasr_container_read(rasr_container *container, const char *bytes, size_t size, const char **cause) {
    *cause = "not a rasr bank or model";
    if (!rasr_is_container(bytes, size)) return RASR_DAMAGED;
    char digits[CHECKSUM_DIGITS + 1];
    snprintf(digits, sizeof digits, "%08lx", (unsigned long)rasr_container_checksum(bytes, size));
    *cause = "the model is damaged: its checksum is wrong, so it was cut short or changed";
    if (memcmp(digits, bytes + CHECKSUM_START, CHECKSUM_DIGITS)) return RASR_DAMAGED;

    uint64_t length;
    memcpy(&length, bytes, sizeof length); /* every target is little-endian */
    *cause = "the model is damaged: its header makes no sense";
    if (length < RASR_OPENING_BYTES || length > size - LENGTH_BYTES || length % 4) return RASR_DAMAGED;
    cursor at = {bytes + RASR_OPENING_BYTES, bytes + LENGTH_BYTES + length, false};
    expect(&at, "\",\"rasr_format\":\"");
    const uint64_t format = number(&at);
    if (format > RASR_FORMAT && !at.lost) {
        *cause = "is from a newer rasr; upgrade rasr to open it";
        return RASR_UNSUPPORTED;
    }
    expect(&at, "\",\"rasr_description\":\"");
    container->format = (uint32_t)format;
    container->description = at.next - 1;
    container->description_size = rest_of_text(&at) + 2;
    expect(&at, "}");
    container->count = 0;
    while (skip(&at, ",\"")) read_tensor(container, &at, at.end, size - LENGTH_BYTES - (size_t)length);
    expect(&at, "}");
    return at.lost || !format ? RASR_DAMAGED : RASR_OK;
}
