/* What the network takes: each log-mel band against the loudest frame of late, and against its own running mean.
 * Neither depends on the gain, nor on audio that is still to come. */
#ifndef RASR_PLANES_H
#define RASR_PLANES_H

#include "spectrum.h"

enum { RASR_PLANES = 2 };

/* All zeros is the state before any sound. */
typedef struct {
    float peak, means[RASR_BANDS];
    float centre; /* of the last frame's highest peak, in bands */
    int frames, tone_frames;
} rasr_levels;

/* A frame of digital silence is a dropout, not a quiet cabin: it gives zeros, and leaves `levels` alone.
 * False for that and for a beep, which are neither the speech nor the cabin. */
bool rasr_planes(rasr_levels *levels, const float log_mel[RASR_BANDS], float planes[RASR_BANDS][RASR_PLANES]);

#endif
