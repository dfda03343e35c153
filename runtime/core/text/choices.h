/* The few likeliest ways to say a stretch of text, and how they are joined. */
#ifndef RASR_TEXT_CHOICES_H
#define RASR_TEXT_CHOICES_H

#include "pronouncer.h"

typedef struct {
    int cost, length;
    uint8_t phones[RASR_MAX_PHONES];
} rasr_way;

/* Distinct ways, cheapest first. None means that the text can't be said; one with no phones, that it is silent. */
typedef struct {
    int count;
    rasr_way ways[RASR_MAX_WAYS];
} rasr_choices;

/* Puts a row of phones at the end of a way. False if they don't fit, or are not among the model's. */
bool rasr_extend_way(rasr_way *way, const rasr_rows *phones, uint32_t row, int phone_count);

void rasr_be_silent(rasr_choices *choices);
void rasr_offer(rasr_choices *choices, const rasr_way *way);
void rasr_offer_all(rasr_choices *choices, const rasr_choices *others, int added_cost);

/* Makes each of `choices` go on in each of the `next` ways. */
void rasr_follow_with(rasr_choices *choices, const rasr_choices *next);

#endif
