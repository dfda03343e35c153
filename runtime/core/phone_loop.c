#include "phone_loop.h"

#include <math.h>

#define LEAST_SHARE 1e-12f /* keeps the products clear of subnormal floats, which are slow */

void rasr_phone_loop_start(rasr_phone_loop *loop) { *loop = (rasr_phone_loop){.in_blank = {1}}; }

float rasr_phone_loop_advance(rasr_phone_loop *loop, const float *bigram, const float *likelihoods, int units) {
    float entering[RASR_MAX_UNITS] = {0}, total = 0;
    for (int last = 0; last < units; last++, bigram += units) {
        float share = loop->in_phone[last] + loop->in_blank[last];
        if (share > LEAST_SHARE)
            for (int next = 0; next < units; next++) entering[next] += share * bigram[next];
        /* With no blank between, the same phone is the same phone going on. */
        entering[last] += loop->in_phone[last] * (1 - bigram[last]);
    }
    for (int phone = 0; phone < units; phone++) {
        total += loop->in_blank[phone] = (loop->in_phone[phone] + loop->in_blank[phone]) * likelihoods[0];
        total += loop->in_phone[phone] = phone ? entering[phone] * likelihoods[phone] : 0;
    }
    for (int phone = 0; phone < units; phone++) {
        loop->in_phone[phone] = fmaxf(loop->in_phone[phone] / total, LEAST_SHARE) * (phone > 0);
        loop->in_blank[phone] = fmaxf(loop->in_blank[phone] / total, LEAST_SHARE);
    }
    return logf(total);
}
