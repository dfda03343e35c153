/* Finds wake phrases anywhere in an utterance's scores. They are a grammar of one word each, whose pauses may hold any
 * speech. docs/listening.md gives the method. */
#ifndef RASR_SPOTTER_H
#define RASR_SPOTTER_H

#include "../scorer.h"

typedef struct {
    const char *phrase;
    int start, end; /* steps */
    float confidence;
} rasr_detection;

typedef struct {
    rasr_decoder decoder;
    rasr_detection best; /* so far, which may yet be bettered */
} rasr_spotter;

void rasr_spotter_start(rasr_spotter *spotter, const rasr_scorer *scorer, int step);

/* Goes on through the scores up to a phrase whose confidence reaches `threshold`. False if they end first. */
bool rasr_spotter_next(rasr_spotter *spotter, const rasr_scorer *scorer, double threshold, rasr_detection *found);

#endif
