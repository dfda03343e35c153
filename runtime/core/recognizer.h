/* Recognises one utterance at a time under a model's grammars. A recogniser is for one thread at a time, and takes all
 * its memory when it is made. */
#ifndef RASR_RECOGNIZER_H
#define RASR_RECOGNIZER_H

#include "scorer.h"

enum { RASR_MAX_HYPOTHESES = 32 };

typedef enum { RASR_NO_SPEECH, RASR_NOT_A_COMMAND, RASR_UNSURE } rasr_doubt;

typedef struct {
    rasr_path path;   /* the best of those with its meaning */
    float score;      /* the sum of them all */
    float confidence; /* that it is what was meant */
    uint64_t meaning;
} rasr_hypothesis;

typedef struct {
    int edge, word; /* of the grammar, and of the lexicon or -1 - list */
    const rasr_end *entries;
    int entry_count; /* of a list, which all sound the same */
    double start, end;
    float confidence;
} rasr_word;

typedef struct {
    rasr_scorer scorer;
    rasr_decoder decoder;
    const rasr_tree *lists[RASR_MAX_LISTS];
    int grammar;

    /* The result, which holds until the next audio, grammar or list. */
    rasr_hypothesis hypotheses[RASR_MAX_HYPOTHESES]; /* each with another meaning, the best first */
    int hypothesis_count;
    rasr_evidence evidence; /* of the first */
    rasr_doubt doubt;       /* the likeliest way for it to be wrong */
    float snr_db;
    rasr_link links[RASR_MAX_STEPS];
    rasr_word words[RASR_MAX_STEPS];
} rasr_recognizer;

/* The model must have a grammar, and outlive the recogniser. NULL if memory ran out. */
rasr_recognizer *rasr_recognizer_new(const rasr_model *model, int sample_rate);
void rasr_recognizer_free(rasr_recognizer *recognizer);
void rasr_recognizer_reset(rasr_recognizer *recognizer);

/* These hold for the whole of the utterance under way too. A list must last until it is replaced. */
void rasr_recognizer_set_grammar(rasr_recognizer *recognizer, int grammar);
void rasr_recognizer_set_list(rasr_recognizer *recognizer, int number, const rasr_tree *list);

/* As `rasr_scorer_accept`, and the search keeps up. */
bool rasr_recognizer_accept(rasr_recognizer *recognizer, const void *pcm, size_t count, bool floats);

/* Make the words so far the one hypothesis. */
void rasr_recognizer_peek(rasr_recognizer *recognizer);

/* End the audio, and make the result. If no sentence is within the beam there is none, unless told to `insist`. */
void rasr_recognizer_finish(rasr_recognizer *recognizer, bool insist);

/* Put a hypothesis in `words`, and give their number. */
int rasr_recognizer_words(rasr_recognizer *recognizer, int hypothesis);

#endif
