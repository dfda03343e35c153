/* What one utterance costs on this machine, as rasr-bridge profile reports it. */
#ifndef RASR_COMMAND_MEASURING_H
#define RASR_COMMAND_MEASURING_H

#include "audio.h"
#include "rasr.h"

enum { MAX_REPEATS = 200 };

typedef struct {
    float *samples; /* the caller frees them */
    size_t count;
    int rate;
} recording;

/* All of a stream, so that reading it is in no figure. */
recording read_recording(audio *stream);

double clock_seconds(void);
long peak_memory_bytes(void);

/* Feeds it as a microphone would. Prints the result, and then the figures, as a line of JSON each. */
rasr_status measure(rasr_recognizer *recognizer, recording take, const char *file, int repeats, double load_seconds,
                    long baseline_bytes);

#endif
