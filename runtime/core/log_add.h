/* The sum of two log probabilities, with no call to libm: that is slow, and differs from one target to another. */
#ifndef RASR_LOG_ADD_H
#define RASR_LOG_ADD_H

#include <math.h>

#define RASR_NEGLIGIBLE 12.0f /* below another log probability, where a share rounds to nothing */

/* log(e^a + e^b), to within 1e-4. With the gap g, log(1 + e^-g) = 2 artanh(z) for z = 1 / (1 + 2 e^g). */
static inline float rasr_log_add(float a, float b) {
    const float high = a > b ? a : b, gap = fabsf(a - b);
    if (!(gap < RASR_NEGLIGIBLE)) return high;
    const float x = gap / 4, xx = x * x;
    const float root = 1 + x + xx * (0.5f + x * (1.0f / 6) + xx * (1.0f / 24 + x * (1.0f / 120))); /* e^x */
    const float z = 1 / (1 + 2 * (root * root) * (root * root)), zz = z * z;
    return high + z * (2 + zz * (2.0f / 3 + zz * (2.0f / 5 + zz * (2.0f / 7))));
}

#endif
