#include "confidence.h"

#include <math.h>

static float lead_before(const rasr_link *word, const float *loop) {
    return word->span.before - loop[word->span.start];
}
static float lead_after(const rasr_link *word, const float *loop) { return word->span.after - loop[word->span.end]; }

float rasr_word_lead(const rasr_link *word, const float *loop) {
    return lead_after(word, loop) - lead_before(word, loop);
}

static float probability(rasr_calibration calibration, float measure, float length) {
    return 1 / (1 + expf(-(calibration.slope * measure + calibration.by_length * length + calibration.offset)));
}

float rasr_excused(const rasr_yardstick *yardstick, int first, int end, float most) {
    float total = 0;
    for (int step = first; step < end; step++) total += fminf(yardstick->excess[step], most);
    return total;
}

rasr_evidence rasr_measure_path(const rasr_link *words, int count, float score, int first_step, int steps,
                                const rasr_yardstick *yardstick, float noise_allowance) {
    const float *loop = yardstick->loop;
    float excused = 0, highest = 0, lead = 0, worst_stretch = 0, worst_gap = 0;
    int phones = 0;
    for (int i = 0; i <= count; i++) {
        const bool ends = i == count;
        const int first = i ? words[i - 1].span.end : first_step, end = ends ? steps : words[i].span.start;
        excused += rasr_excused(yardstick, first, end, noise_allowance);
        const float before = excused + (ends ? score - loop[steps] : lead_before(&words[i], loop));
        worst_gap = fminf(worst_gap, before - lead);
        lead = ends ? before : excused + lead_after(&words[i], loop);
        worst_stretch = fminf(worst_stretch, fminf(before, lead) - highest);
        highest = fmaxf(highest, lead);
        phones += ends ? 0 : words[i].phones;
    }
    return (rasr_evidence){{lead, worst_stretch, worst_gap}, logf((float)phones)};
}

float rasr_command_confidence(const rasr_calibration *calibration, const rasr_evidence *evidence) {
    float confidence = 1;
    for (int i = 0; i < RASR_MEASURES; i++)
        confidence *= probability(calibration[i], evidence->measures[i], evidence->length);
    return confidence;
}

float rasr_word_confidence(const rasr_calibration *calibration, const rasr_evidence *evidence, const rasr_link *word,
                           const float *loop) {
    return probability(calibration[RASR_WORST_STRETCH], rasr_word_lead(word, loop), evidence->length);
}
