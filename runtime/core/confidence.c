#include "confidence.h"

#include <math.h>

static float lead_before(const rasr_link *word, const float *loop) {
    return word->span.before - loop[word->span.start];
}
static float lead_after(const rasr_link *word, const float *loop) { return word->span.after - loop[word->span.end]; }

static float probability(rasr_calibration calibration, float measure, float length) {
    return 1 / (1 + expf(-(calibration.slope * measure + calibration.by_length * length + calibration.offset)));
}

rasr_evidence rasr_measure_path(const rasr_link *words, int count, float score, const float *loop, int steps) {
    int phones = 0;
    for (int i = 0; i < count; i++) phones += words[i].phones;
    rasr_evidence evidence = {{[RASR_LEAD] = score - loop[steps]}, logf((float)phones)};
    float *measures = evidence.measures, highest = 0, last = 0;
    for (int i = 0; i <= count; i++) {
        float before = i < count ? lead_before(&words[i], loop) : measures[RASR_LEAD];
        measures[RASR_WORST_GAP] = fminf(measures[RASR_WORST_GAP], before - last);
        last = i < count ? lead_after(&words[i], loop) : before;
        measures[RASR_WORST_STRETCH] = fminf(measures[RASR_WORST_STRETCH], fminf(before, last) - highest);
        highest = fmaxf(highest, last);
    }
    return evidence;
}

float rasr_command_confidence(const rasr_calibration *calibration, const rasr_evidence *evidence) {
    float confidence = 1;
    for (int i = 0; i < RASR_MEASURES; i++)
        confidence *= probability(calibration[i], evidence->measures[i], evidence->length);
    return confidence;
}

float rasr_word_confidence(const rasr_calibration *calibration, const rasr_evidence *evidence, const rasr_link *word,
                           const float *loop) {
    return probability(calibration[RASR_WORST_STRETCH], lead_after(word, loop) - lead_before(word, loop),
                       evidence->length);
}
