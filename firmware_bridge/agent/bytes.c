#include "bytes.h"

#include <string.h>

static const char DIGITS[] = "0123456789abcdef";

const uint8_t *take(reader *from, size_t count) {
    if ((from->failed |= count > from->left)) return NULL;
    from->next += count, from->left -= count;
    return from->next - count;
}

uint32_t take_number(reader *from) {
    const uint8_t *bytes = take(from, 4);
    return bytes ? bytes[0] | (uint32_t)bytes[1] << 8 | (uint32_t)bytes[2] << 16 | (uint32_t)bytes[3] << 24 : 0;
}

const char *take_text(reader *from) {
    const uint8_t *text = take(from, strnlen((const char *)from->next, from->left) + 1);
    return text ? (const char *)text : "";
}

void put(writer *to, const void *bytes, size_t count) {
    if (count > to->capacity - to->size) count = to->capacity - to->size;
    memcpy(to->start + to->size, bytes, count);
    to->size += count;
}

void put_number(writer *to, uint32_t number) {
    for (int shift = 0; shift < 32; shift += 8) put(to, &(uint8_t){(uint8_t)(number >> shift)}, 1);
}

void put_text(writer *to, const char *text) { put(to, text, strlen(text) + 1); }

void put_characters(writer *to, const char *text) { put(to, text, strlen(text)); }

void put_hex(writer *to, const uint8_t *bytes, size_t count) {
    for (size_t i = 0; i < count; i++) put(to, (char[]){DIGITS[bytes[i] >> 4], DIGITS[bytes[i] & 15]}, 2);
}

bool take_hex(reader *from, uint8_t *bytes, size_t count) {
    const uint8_t *digits = take(from, 2 * count);
    for (size_t i = 0; digits && i < 2 * count; i++) {
        const char *found = memchr(DIGITS, digits[i], 16);
        if (!found) return false;
        bytes[i / 2] = (uint8_t)((i % 2 ? bytes[i / 2] << 4 : 0) | (found - DIGITS));
    }
    return digits;
}
