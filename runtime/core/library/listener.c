#include <stdlib.h>

#include "../listening/endpointer.h"
#include "../pcm.h"
#include "../recognizer.h"

#define FLUSH_SECONDS 1 /* more than the endpointer may lag behind the audio */

struct rasr_listener {
    rasr_recognizer *recognizer;
    rasr_on_result *on_result;
    void *context;
    double pause;
    rasr_endpointer endpointer;
    size_t taken; /* of the open utterance's samples, by the recogniser */
    float memory[];
};

static void feed(rasr_listener *listener, const rasr_utterance *utterance) {
    rasr_recognizer *recognizer = listener->recognizer;
    if (listener->taken > utterance->count) { /* it grew too long, and was cut further back */
        rasr_recognizer_reset(recognizer);
        listener->taken = 0;
    }
    recognizer->search.origin = (double)utterance->first / recognizer->scorer.sample_rate;
    rasr_recognizer_accept_float(recognizer, utterance->samples + listener->taken, utterance->count - listener->taken);
    listener->taken = utterance->count;
}

static rasr_status accept(rasr_listener *listener, const char *pcm, size_t count, bool floats) {
    rasr_status status = RASR_OK;
    for (size_t done = 0; done < count;) {
        rasr_utterance utterance;
        done +=
            rasr_endpointer_fill(&listener->endpointer, pcm + done * rasr_sample_bytes(floats), count - done, floats);
        while (rasr_endpointer_next(&listener->endpointer, &utterance)) {
            const rasr_result *result;
            feed(listener, &utterance);
            listener->taken = 0;
            if (rasr_recognizer_finish(listener->recognizer, &result))
                status = RASR_NO_MEMORY;
            else
                listener->on_result(listener->context, result);
        }
        if (rasr_endpointer_certain(&listener->endpointer, &utterance)) feed(listener, &utterance);
    }
    return status;
}

rasr_status rasr_listener_new(rasr_recognizer *recognizer, double pause, rasr_on_result *on_result, void *context,
                              rasr_listener **made) {
    if (!(RASR_SHORTEST_PAUSE <= pause && pause <= RASR_LONGEST_PAUSE)) return RASR_OUT_OF_RANGE;
    rasr_endpointer planned = {0};
    const size_t floats = rasr_endpointer_plan(&planned, recognizer->scorer.sample_rate, pause, RASR_MAX_SECONDS, true);
    rasr_listener *listener = calloc(1, sizeof *listener + floats * sizeof(float));
    if (!listener) return RASR_NO_MEMORY;
    *listener = (rasr_listener){recognizer, on_result, context, pause, planned, 0};
    rasr_endpointer_init(&listener->endpointer, recognizer->model->kernels, listener->memory);
    rasr_recognizer_reset(recognizer);
    *made = listener;
    return RASR_OK;
}

void rasr_listener_free(rasr_listener *listener) {
    if (!listener) return;
    rasr_recognizer_reset(listener->recognizer);
    listener->recognizer->search.origin = 0;
    free(listener);
}

rasr_status rasr_listener_accept_int16(rasr_listener *listener, const int16_t *samples, size_t count) {
    return accept(listener, (const char *)samples, count, false);
}

rasr_status rasr_listener_accept_float(rasr_listener *listener, const float *samples, size_t count) {
    return accept(listener, (const char *)samples, count, true);
}

/* Digital zeros end the last utterance, and add nothing to it. */
rasr_status rasr_listener_finish(rasr_listener *listener) {
    const int16_t zeros[256] = {0};
    rasr_status status = RASR_OK;
    for (double left = (listener->pause + FLUSH_SECONDS) * listener->recognizer->scorer.sample_rate; left > 0;
         left -= 256)
        if (rasr_listener_accept_int16(listener, zeros, 256)) status = RASR_NO_MEMORY;
    rasr_endpointer_reset(&listener->endpointer);
    rasr_recognizer_reset(listener->recognizer);
    listener->taken = 0;
    return status;
}
