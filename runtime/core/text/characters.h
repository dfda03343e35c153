/* UTF-8 to the form that words are looked up in: lower case, with accents as characters of their own. */
#ifndef RASR_TEXT_CHARACTERS_H
#define RASR_TEXT_CHARACTERS_H

#include "pronouncer.h"

typedef enum { RASR_SYMBOL, RASR_LETTER, RASR_MARK, RASR_INVISIBLE } rasr_character_kind;

typedef struct {
    int length;
    uint32_t characters[RASR_MAX_CHARACTERS + 1]; /* ending with 0 */
    bool capitals[RASR_MAX_CHARACTERS];           /* which were typed as A to Z */
} rasr_text;

typedef struct {
    const uint32_t *letters;
    int length;
} rasr_letters;

/* False if the text is too long or is not UTF-8. Any run of spaces becomes one, and there is none at either end. */
bool rasr_fold(const rasr_characters *characters, const char *utf8, rasr_text *text);

rasr_character_kind rasr_kind_of(const rasr_characters *characters, uint32_t character);

/* How a letter such as ø is written where there is only A to Z, or NULL. */
const char *rasr_plain_spelling(uint32_t letter);

static inline bool rasr_is_digit(uint32_t character) { return character >= '0' && character <= '9'; }
static inline bool rasr_is_a_to_z(uint32_t character) { return character >= 'a' && character <= 'z'; }

/* Whether characters that end with 0 begin with `ascii`. */
static inline bool rasr_starts_with(const uint32_t *characters, const char *ascii) {
    while (*ascii && *characters == (uint32_t)*ascii) characters++, ascii++;
    return !*ascii;
}

#endif
