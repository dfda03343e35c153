/* A streaming network with its grammars, checked and ready. It never changes, so any number of threads may share it. */
#ifndef RASR_MODEL_H
#define RASR_MODEL_H

#include "confidence.h"
#include "list.h"
#include "network.h"

enum { RASR_MAX_GRAMMARS = 64, RASR_MAX_LISTS = 64 };

struct rasr_model {
    atomic_int holders;
    void *file; /* if it is the model's to free */
    const rasr_kernels *kernels;
    rasr_network network;
    int units; /* the blank and the phones */
    const float *bigram;
    float blank_cost, pause_cost, noise_allowance, threshold;
    rasr_calibration calibration[RASR_MEASURES];

    rasr_grammar grammars[RASR_MAX_GRAMMARS];
    int grammar_count;                /* none, in a bank */
    const rasr_grammar *wake;         /* the last, if its words are wake phrases */
    const float *wake_leads;          /* that each of its edges needs for even odds */
    rasr_list *lists[RASR_MAX_LISTS]; /* as they were compiled */
    int list_count;
    const char **words, **grammar_names, **list_names;
    rasr_pronouncer pronouncer; /* if there are lists */
};

/* The tensors' data must outlive the model. NULL leaves the cause in the reader. */
rasr_model *rasr_model_new(rasr_reader *reader, const rasr_kernels *kernels);
rasr_model *rasr_model_hold(rasr_model *model);

#endif
