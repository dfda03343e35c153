#include "../kernels/kernels.h"
#include "rasr.h"

const char *rasr_version(void) { return RASR_VERSION; }

const char *rasr_kernels_name(void) { return rasr_kernels_by_speed(0)->name; }

const char *rasr_status_message(rasr_status status) {
    switch (status) {
        case RASR_OK:
            return "all is well";
        case RASR_OUT_OF_RANGE:
            return "an argument is out of range";
        case RASR_NO_MEMORY:
            return "there is not enough memory";
        case RASR_UNREADABLE:
            return "the file can't be read";
        case RASR_DAMAGED:
            return "the model is damaged";
        case RASR_UNSUPPORTED:
            return "this library can't run the model";
        case RASR_NO_SUCH_NAME:
            return "the model has no such grammar or list";
        case RASR_TOO_LONG:
            return "the utterance is longer than 30 s";
    }
    return "there is no such status";
}
