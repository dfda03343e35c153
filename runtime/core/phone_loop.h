/* The likelihood of the audio as any speech at all: the sum over all strings of phones, weighed by a bigram.
 * It is the denominator that the network was trained with, and the yardstick for a grammar's best path. */
#ifndef RASR_PHONE_LOOP_H
#define RASR_PHONE_LOOP_H

#include "network.h"

/* The shares of the paths so far, by their last phone. Phone 0 stands for none yet. */
typedef struct {
    float in_phone[RASR_MAX_UNITS], in_blank[RASR_MAX_UNITS];
} rasr_phone_loop;

void rasr_phone_loop_start(rasr_phone_loop *loop);

/* Go one step on, and give the log of what that multiplies the likelihood by. `bigram` is P(column | row). */
float rasr_phone_loop_advance(rasr_phone_loop *loop, const float *bigram, const float *likelihoods, int units);

#endif
