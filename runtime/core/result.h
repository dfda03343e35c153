/* From the decoder's paths to a result: sentences, their meanings, and how far to trust them. */
#ifndef RASR_RESULT_H
#define RASR_RESULT_H

#include "meaning.h"
#include "scorer.h"

enum { RASR_MAX_PATHS = 64 };

/* What a result is made from. */
typedef struct {
    const rasr_scorer *scorer;
    const rasr_decoder *decoder;
    rasr_list *const *lists;
    double threshold;
    int alternatives;
    double origin;   /* the time of the utterance's first sample */
    bool after_talk; /* so that it is likelier to be more talk */
} rasr_search;

typedef struct {
    rasr_result result;
    rasr_evidence evidence; /* for the best hypothesis */
    rasr_scratch scratch;
} rasr_outcome;

/* The paths come best first. False if memory ran out. */
bool rasr_make_result(rasr_outcome *outcome, const rasr_search *search, const rasr_path *paths, int count);

/* For a word between two steps, and for a result that is that word alone. */
rasr_word rasr_timed_word(const rasr_search *search, const char *text, int start, int end, float confidence);
rasr_result rasr_result_of_word(const rasr_search *search, const rasr_word *word, int start, int end);

#endif
