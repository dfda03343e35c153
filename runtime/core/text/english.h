/* How English reads what is not written in words: numbers, signs and abbreviations. */
#ifndef RASR_TEXT_ENGLISH_H
#define RASR_TEXT_ENGLISH_H

#include "characters.h"

enum { RASR_MAX_READING = 400 };

/* Readings, likeliest first, with | between them and a space after each word: "one hundred five |one oh five ". */
typedef struct {
    int length;
    bool overflowed;
    char text[RASR_MAX_WAYS * RASR_MAX_READING];
} rasr_readings;

/* The length of the number that starts here, such as 21, 1,000.5, 3rd, 80s, 7:00 or $5, or 0 if none does.
 * Unless `out` is NULL, it gets the readings. The characters end with 0. */
int rasr_read_number(const uint32_t *characters, rasr_readings *out);

/* The readings of the sign at `place`, of which one may be empty, or NULL if it is always silent. */
const char *rasr_read_sign(const rasr_text *text, int place);

/* The readings of an abbreviation that dictionaries lack, or NULL. */
const char *rasr_read_abbreviation(rasr_letters word);

#endif
