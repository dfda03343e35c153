#include "confidence.h"

#include <math.h>
#include <stdlib.h>

#include "scorer.h"

#define NOISE_SHARE 0.2f /* of the steps, the quietest */
#define NOISE_SPREAD 2.0f
/* As chosen on held-out speech. */
#define LOUDNESS_EXPONENT 0.75f
#define LOUD_GAIN 5.0f
#define LOUD_WEIGHT 6.0f
#define ALIGNMENT_GAIN 1.0f /* that a word may still make after its last phone's spike */

enum { EDGE_STEPS = 2 }; /* by which a word's sound may reach beyond its spikes */

static int compare(const void *a, const void *b) {
    return (*(const float *)a > *(const float *)b) - (*(const float *)a < *(const float *)b);
}

float rasr_noise_power(const rasr_yardstick *yardstick, int steps) {
    float sorted[RASR_MAX_STEPS];
    int count = 0;
    for (int step = 0; step < steps; step++)
        if (yardstick->powers[step] > 0) sorted[count++] = yardstick->powers[step];
    qsort(sorted, (size_t)count, sizeof *sorted, compare);
    return count ? sorted[(int)(NOISE_SHARE * (float)count)] : 0;
}

static float mean_power(const rasr_yardstick *yardstick, const rasr_link *words, int count) {
    float total = 0, steps = 0;
    for (const rasr_link *word = words; word < words + count; word++)
        for (int step = word->span.start; step < word->span.end; step++) total += yardstick->powers[step], steps++;
    return total / fmaxf(steps, 1);
}

/* The excess in a gap, as far as its audio is loud beside the words'. A short or misheard word has little excess, and
 * a door much power, but only speech has both. */
static float loud_excess(const rasr_yardstick *yardstick, int first, int end, float noise, float speech) {
    float total = 0;
    for (int step = first ? first + EDGE_STEPS : 0; step < end; step++) {
        const float loudness = (yardstick->powers[step] - NOISE_SPREAD * noise) / fmaxf(speech - noise, noise / 100);
        if (loudness > 0) total += yardstick->excess[step] * powf(fminf(loudness, 1), LOUDNESS_EXPONENT);
    }
    return total;
}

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
    float excused = 0, highest = 0, lead = 0, worst_stretch = 0, worst_gap = 0, loud = 0;
    const float noise = rasr_noise_power(yardstick, steps), speech = mean_power(yardstick, words, count);
    int phones = 0;
    for (int i = 0; i <= count; i++) {
        const bool ends = i == count;
        const int first = i ? words[i - 1].span.end : first_step, end = ends ? steps : words[i].span.start;
        const float allowed = rasr_excused(yardstick, first, end, noise_allowance);
        excused += allowed;
        const float before = excused + (ends ? score - loop[steps] : lead_before(&words[i], loop));
        worst_gap = fminf(worst_gap, before - lead);
        /* A filled pause is speech too, but the path has gained by it. */
        const float filled = before - lead - allowed + rasr_excused(yardstick, first, end, INFINITY) - ALIGNMENT_GAIN;
        const float in_gap = loud_excess(yardstick, first, ends ? end : end - EDGE_STEPS, noise, speech);
        loud += fmaxf(in_gap - fmaxf(filled, 0), 0);
        lead = ends ? before : excused + lead_after(&words[i], loop);
        worst_stretch = fminf(worst_stretch, fminf(before, lead) - highest);
        highest = fmaxf(highest, lead);
        phones += ends ? 0 : words[i].phones;
    }
    worst_gap -= LOUD_WEIGHT * log1pf(LOUD_GAIN * loud);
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
