#include "spotter.h"

#include <math.h>

static const rasr_beam BEAM = {30, 200, 0.01f};

enum {
    MOST_PATHS = 8,
    PAUSE_STEPS = 10, /* before a phrase, in which other speech counts against it */
    SETTLING_STEPS = 2
};

#define MOST_DOUBT 6.0f /* from that speech, so that a clear phrase still passes while others talk */
#define SLOPE 0.5f      /* of the log odds */

void rasr_spotter_start(rasr_spotter *spotter, const rasr_scorer *scorer, int step) {
    const rasr_model *model = scorer->model;
    rasr_decoder_start(&spotter->decoder, (rasr_task){model->wake, NULL, BEAM, 0, step}, scorer->yardstick.loop[step]);
    spotter->best.confidence = 0;
}

static rasr_detection detection_of(const rasr_scorer *scorer, const rasr_link *word) {
    const rasr_model *model = scorer->model;
    const int start = word->span.start, first = start > PAUSE_STEPS ? start - PAUSE_STEPS : 0;
    const float speech = rasr_excused(&scorer->yardstick, first, start, INFINITY) -
                         rasr_excused(&scorer->yardstick, first, start, model->noise_allowance);
    const float lead = rasr_word_lead(word, scorer->yardstick.loop) - fminf(speech, MOST_DOUBT);
    return (rasr_detection){model->words[model->wake->words[word->edge]], start, word->span.end,
                            1 / (1 + expf(SLOPE * (model->wake_leads[word->edge] - lead)))};
}

bool rasr_spotter_next(rasr_spotter *spotter, const rasr_scorer *scorer, double threshold, rasr_detection *found) {
    rasr_decoder *decoder = &spotter->decoder;
    rasr_detection *best = &spotter->best;
    while (decoder->step < scorer->steps) {
        rasr_path paths[MOST_PATHS];
        rasr_scorer_advance(scorer, decoder);
        for (int count = rasr_decoder_sentences(decoder, paths, MOST_PATHS); count--;) {
            if (paths[count].last.span.end < decoder->step) continue;
            const rasr_detection detection = detection_of(scorer, &paths[count].last);
            if (detection.confidence >= threshold && detection.confidence > best->confidence) *best = detection;
        }
        if (best->confidence > 0 && decoder->step >= best->end + SETTLING_STEPS) {
            *found = *best;
            rasr_spotter_start(spotter, scorer, found->end);
            return true;
        }
    }
    return false;
}
