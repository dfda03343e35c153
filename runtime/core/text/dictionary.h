#ifndef RASR_TEXT_DICTIONARY_H
#define RASR_TEXT_DICTIONARY_H

#include "characters.h"
#include "choices.h"

enum { RASR_VARIANT_COST = 2 };

/* Gives a word's pronunciations in the dictionary's order, each RASR_VARIANT_COST dearer. False if it has none. */
bool rasr_look_up(const rasr_dictionary *dictionary, int phone_count, rasr_letters word, rasr_choices *out);

#endif
