/* How far to trust a path, under any grammar: by its lead over the phone loop. docs/streaming.md gives the method. */
#ifndef RASR_CONFIDENCE_H
#define RASR_CONFIDENCE_H

#include "decoder.h"

/* Each is in log likelihood, and the higher the better. */
typedef enum {
    RASR_LEAD,          /* at the end: other speech and noise leave none */
    RASR_WORST_STRETCH, /* its greatest fall: words that were not said, or said otherwise */
    RASR_WORST_GAP,     /* its greatest fall outside the words, the more if loud: speech that the sentence leaves out */
    RASR_MEASURES
} rasr_measure;

typedef struct {
    float measures[RASR_MEASURES];
    float length; /* the log of the number of phones: a longer sentence has more chances to slip */
} rasr_evidence;

/* The log odds that a measure is a command's: slope * measure + by_length * length + offset. */
typedef struct {
    float slope, by_length, offset;
} rasr_calibration;

/* The phone loop over an utterance, and its loudness. */
typedef struct {
    float *loop;   /* its log likelihood after each number of steps */
    float *excess; /* what each step adds to that beyond the blank, from 0 up */
    float *powers; /* of the audio that each step scores, in the speech band. 0 in a dropout. */
} rasr_yardstick;

/* The power of the quietest steps among so many, or 0 if none has any. */
float rasr_noise_power(const rasr_yardstick *yardstick, int steps);

/* The sum of the steps' excesses, each up to `most`. */
float rasr_excused(const rasr_yardstick *yardstick, int first, int end, float most);

/* Of a path that begins at `first_step`, and has `score`, less its credit, after `steps`. Outside its words it is
 * excused only up to `noise_allowance` for each step, or the speech that a sentence leaves out would pass for noise. */
rasr_evidence rasr_measure_path(const rasr_link *words, int count, float score, int first_step, int steps,
                                const rasr_yardstick *yardstick, float noise_allowance);

/* What a path gains on the loop during a word. */
float rasr_word_lead(const rasr_link *word, const float *loop);

/* The probability that the speech was a sentence of the grammar. */
float rasr_command_confidence(const rasr_calibration *calibration, const rasr_evidence *evidence);
float rasr_word_confidence(const rasr_calibration *calibration, const rasr_evidence *evidence, const rasr_link *word,
                           const float *loop);

#endif
