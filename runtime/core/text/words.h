/* The sound of one word: from a lexicon, the dictionary, its letters' names or a guess. */
#ifndef RASR_TEXT_WORDS_H
#define RASR_TEXT_WORDS_H

#include "characters.h"
#include "choices.h"

/* One text's pronouncing. */
typedef struct {
    const rasr_pronouncer *pronouncer;
    rasr_on_guess *on_guess;
    void *context;
    bool guessed;
} rasr_speaker;

typedef enum { RASR_UNLISTED, RASR_IN_DICTIONARY, RASR_IN_LEXICON } rasr_listing;

/* How a word was typed, which tells whether it may be initials. */
typedef enum {
    RASR_PLAIN,
    RASR_CAPITALS,           /* as is all the text */
    RASR_CAPITALS_STAND_OUT, /* as in "IT Support" */
} rasr_typing;

/* Looks for a word as it is, and then without the accents that the model's language lacks. */
rasr_listing rasr_find_word(const rasr_pronouncer *pronouncer, rasr_letters word, rasr_choices *out);

void rasr_say_word(rasr_speaker *speaker, rasr_letters word, rasr_typing typing, rasr_choices *out);
void rasr_spell(const rasr_pronouncer *pronouncer, rasr_letters word, rasr_choices *out);

/* Adds the ways to say `readings`, which are as in english.h. */
void rasr_offer_readings(rasr_speaker *speaker, const char *readings, int added_cost, rasr_choices *out);

#endif
