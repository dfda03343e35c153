/* Text, as people type it, to phones. Nothing here allocates, and neither the data nor the text is trusted. */
#ifndef RASR_TEXT_PRONOUNCER_H
#define RASR_TEXT_PRONOUNCER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "tables.h"

enum { RASR_MAX_WAYS = 8, RASR_MAX_PHONES = 96 };
enum { RASR_MAX_LETTERS = 64, RASR_MAX_CHARACTERS = 256 }; /* of a word, and of a text; an accent counts as one */
enum { RASR_MAX_DICTIONARIES = 8 };

/* The ways to say something, likeliest first. Phones are numbered from 1, since 0 is the CTC blank. */
typedef struct {
    int count;
    bool guessed; /* some word was in no dictionary */
    uint8_t lengths[RASR_MAX_WAYS];
    uint8_t phones[RASR_MAX_WAYS][RASR_MAX_PHONES];
} rasr_ways;

typedef struct {
    bool english;
    int phone_count, dictionary_count;
    rasr_characters characters;
    rasr_ngrams ngrams;
    rasr_rows possessives; /* the sound of 's after each phone */
    /* The model's own, and then users' lexicons. Each overrides those before it. */
    rasr_dictionary dictionaries[RASR_MAX_DICTIONARIES];
} rasr_pronouncer;

/* False if `data` is not a pronouncer's, for that many phones. It is not copied, and needs no alignment. */
bool rasr_pronouncer_open(rasr_pronouncer *pronouncer, const uint8_t *data, size_t size, int phone_count);

/* Pronounces a word or a phrase. False, with no ways, if it has nothing to say, has a letter of another script,
 * is too long, or is not UTF-8. */
bool rasr_pronounce(const rasr_pronouncer *pronouncer, const char *utf8, rasr_ways *out);

/* The same, and tells `on_guess` of each word that no dictionary has: its folded letters and likeliest phones. */
typedef void rasr_on_guess(void *context, const uint32_t *word, int length, const uint8_t *phones, int phone_count);
bool rasr_pronounce_noting(const rasr_pronouncer *pronouncer, const char *utf8, rasr_ways *out, rasr_on_guess *on_guess,
                           void *context);

#endif
