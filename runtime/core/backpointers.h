/* Where the paths of a search have been: a pool of links, each of which points to an earlier one.
 * A table of every node in every frame would take tens of megabytes, nearly all for paths that have since died. */
#ifndef RASR_BACKPOINTERS_H
#define RASR_BACKPOINTERS_H

#include <stdint.h>
#include <string.h>

enum { RASR_NONE = -1 };

/* Drops the links that no path leads back to, and gives the number that are left. Each has `size` bytes, and begins
 * with the int32 number of the one before it, or RASR_NONE. `places` comes in non-zero for the links in which paths
 * end, and goes out with the new number of each that is kept. */
static inline int rasr_compact_links(void *links, size_t size, int count, int32_t *places) {
    for (int i = count - 1; i >= 0; i--) {
        const int32_t previous = *(int32_t *)((char *)links + i * size);
        if (places[i] && previous != RASR_NONE) places[previous] = 1;
    }
    int kept = 0;
    for (int i = 0; i < count; i++) {
        if (!places[i]) continue;
        int32_t *previous = memmove((char *)links + kept * size, (char *)links + i * size, size);
        if (*previous != RASR_NONE) *previous = places[*previous];
        places[i] = kept++;
    }
    return kept;
}

/* Paths tell their words apart by this digest. 0 stands for none. */
static inline uint32_t rasr_followed_by(uint32_t history, uint64_t word) {
    const uint64_t digest = (history + word + 1) * 0x9E3779B97F4A7C15u;
    return (uint32_t)(digest ^ digest >> 32);
}

#endif
