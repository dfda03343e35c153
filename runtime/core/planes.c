#include "planes.h"

#include <string.h>

/* All in natural-log power. */
#define SILENCE (-50.0f)
#define PEAK_FALL 0.002f /* in a frame */
#define DEPTH 11.0f      /* below the peak, under which nothing is told apart */
#define LEVEL_SPREAD 5.0f
#define CHANGE_SPREAD 2.5f

enum {
    FIRST_SPEECH_BAND = 4, /* to the last, about 250 to 3,300 Hz: what a telephone passes */
    SPEECH_BANDS = 30,
    MEAN_FRAMES = 200
};

bool rasr_planes(rasr_levels *levels, const float log_mel[RASR_BANDS], float planes[RASR_BANDS][RASR_PLANES]) {
    /* A mean of logs, which a beep in one band hardly moves. */
    float level = 0;
    for (int band = 0; band < SPEECH_BANDS; band++) level += log_mel[FIRST_SPEECH_BAND + band];
    level /= SPEECH_BANDS;
    if (!(level > SILENCE)) {
        memset(planes, 0, RASR_BANDS * sizeof *planes);
        return false;
    }
    float fallen = levels->peak - PEAK_FALL;
    levels->peak = levels->frames && fallen > level ? fallen : level;
    levels->frames += levels->frames < MEAN_FRAMES;
    float floor = levels->peak - DEPTH, share = 1.0f / (float)levels->frames;
    for (int band = 0; band < RASR_BANDS; band++) {
        float value = log_mel[band] > floor ? log_mel[band] : floor;
        float mean = levels->means[band] + share * (value - levels->means[band]);
        levels->means[band] = mean > floor ? mean : floor;
        planes[band][0] = (value - floor) * (1 / LEVEL_SPREAD);
        planes[band][1] = (value - levels->means[band]) * (1 / CHANGE_SPREAD);
    }
    return true;
}
