/* The tables of a `rasr_transform`. Its window is Hann's, whose sidelobes fall faster than a cabin's rumble does. */
#ifndef RASR_TRANSFORM_H
#define RASR_TRANSFORM_H

#include <math.h>

#include "kernels/kernels.h"

#define RASR_PI 3.14159265358979323846

static inline int rasr_transform_size(int length) {
    int size = 2;
    while (size < length) size *= 2;
    return size;
}

static inline void rasr_transform_design(int length, float *window, float *cosines, float *sines, int32_t *reversed) {
    const int size = rasr_transform_size(length);
    for (int i = 0; i < length; i++) window[i] = (float)(0.5 - 0.5 * cos(2 * RASR_PI * (i + 0.5) / length));
    for (int i = 0; i < size; i++) {
        cosines[i] = (float)cos(2 * RASR_PI * i / size);
        sines[i] = (float)sin(2 * RASR_PI * i / size);
    }
    reversed[0] = 0;
    for (int i = 1; i < size / 2; i++) reversed[i] = reversed[i / 2] / 2 + i % 2 * (size / 4);
}

#endif
