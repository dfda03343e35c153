#include "planes.h"

#include <math.h>
#include <string.h>

/* All in natural-log power. */
#define SILENCE (-50.0f)
#define PEAK_FALL 0.002f /* in a frame */
#define DEPTH 11.0f      /* below the peak, under which nothing is told apart */
#define LEVEL_SPREAD 5.0f
#define CHANGE_SPREAD 2.5f

#define TONE_WAVER 0.03f /* in bands, from frame to frame */
#define TONE_SHARE 0.5f  /* of the power */

enum {
    FIRST_SPEECH_BAND = 4, /* to the last, about 250 to 3,300 Hz: what a telephone passes */
    SPEECH_BANDS = 30,
    MEAN_FRAMES = 200,
    FIRST_TONE_BAND = 6, /* about 350 Hz */
    LONGEST_TONE = 80    /* in frames. A longer one is a whine, and a part of the cabin. */
};

/* Whether most of the power lies in one peak that has not moved. A voice may do that too, but then little is lost. */
static bool is_tone(rasr_levels *levels, const float log_mel[RASR_BANDS]) {
    int top = FIRST_SPEECH_BAND;
    float highest = log_mel[top];
    for (int band = top + 1; band < RASR_BANDS - 1; band++)
        if (log_mel[band] > highest) highest = log_mel[top = band];
    const float below = expf(log_mel[top - 1] - highest), above = expf(log_mel[top + 1] - highest);
    const float peak = below + 1 + above, last_centre = levels->centre;
    levels->centre = (float)top + (above - below) / peak;
    if (top < FIRST_TONE_BAND || !(fabsf(levels->centre - last_centre) < TONE_WAVER)) return false;
    float total = 0;
    for (int band = FIRST_SPEECH_BAND - 1; band < RASR_BANDS; band++) total += expf(log_mel[band] - highest);
    return peak > TONE_SHARE * total;
}

/* A frame's weight in the running means. A beep has none, or it would colour the words after it. */
static float share_of(rasr_levels *levels, const float log_mel[RASR_BANDS]) {
    if (!is_tone(levels, log_mel)) {
        levels->tone_frames -= levels->tone_frames > 0;
    } else if (levels->tone_frames < LONGEST_TONE) {
        levels->tone_frames++;
        return 0;
    }
    levels->frames += levels->frames < MEAN_FRAMES;
    return 1.0f / (float)levels->frames;
}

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
    const float floor = levels->peak - DEPTH, share = share_of(levels, log_mel);
    for (int band = 0; band < RASR_BANDS; band++) {
        float value = log_mel[band] > floor ? log_mel[band] : floor;
        float mean = levels->means[band] + share * (value - levels->means[band]);
        levels->means[band] = mean > floor ? mean : floor;
        planes[band][0] = (value - floor) * (1 / LEVEL_SPREAD);
        planes[band][1] = (value - levels->means[band]) * (1 / CHANGE_SPREAD);
    }
    return share > 0;
}
