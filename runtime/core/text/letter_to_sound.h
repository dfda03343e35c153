#ifndef RASR_TEXT_LETTER_TO_SOUND_H
#define RASR_TEXT_LETTER_TO_SOUND_H

#include "characters.h"
#include "choices.h"

bool rasr_knows_letter(const rasr_ngrams *ngrams, uint32_t letter);

/* Gives the likeliest pronunciation of a word, and others that are nearly as likely. False if a letter is unknown. */
bool rasr_guess(const rasr_ngrams *ngrams, int phone_count, rasr_letters word, rasr_choices *out);

#endif
