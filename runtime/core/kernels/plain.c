/* The kernels in plain C, for any processor. This file also defines what each primitive means. */
#include <string.h>

#include "kernels.h"

#define KERNELS_NAME "plain"
#define KERNEL static inline

typedef struct {
    float lane[8];
} vec;

typedef union {
    float value;
    uint32_t bits;
} binary32;

#define EACH_LANE(expression)                                  \
    vec result;                                                \
    for (int i = 0; i < 8; i++) result.lane[i] = (expression); \
    return result

KERNEL vec vec_all(float x) { EACH_LANE(x); }
KERNEL vec vec_load(const float *p) { EACH_LANE(p[i]); }
KERNEL vec vec_load_int8(const int8_t *p) { EACH_LANE(p[i]); }
KERNEL vec vec_add(vec a, vec b) { EACH_LANE(a.lane[i] + b.lane[i]); }
KERNEL vec vec_sub(vec a, vec b) { EACH_LANE(a.lane[i] - b.lane[i]); }
KERNEL vec vec_mul(vec a, vec b) { EACH_LANE(a.lane[i] * b.lane[i]); }
KERNEL vec vec_div(vec a, vec b) { EACH_LANE(a.lane[i] / b.lane[i]); }

/* These give `b` where `a` is not a number. */
KERNEL vec vec_max(vec a, vec b) { EACH_LANE(a.lane[i] > b.lane[i] ? a.lane[i] : b.lane[i]); }
KERNEL vec vec_min(vec a, vec b) { EACH_LANE(a.lane[i] < b.lane[i] ? a.lane[i] : b.lane[i]); }

/* Rounded twice here, and once by the vector instructions: the only difference between the kernels. */
KERNEL vec vec_fma(vec a, vec b, vec c) { EACH_LANE(c.lane[i] + a.lane[i] * b.lane[i]); }
KERNEL vec vec_fnma(vec a, vec b, vec c) { EACH_LANE(c.lane[i] - a.lane[i] * b.lane[i]); }

/* 2^n for a whole n from -126 to 127, and floor(log2(x)) for a positive, normal x. */
KERNEL vec vec_power_of_two(vec n) { EACH_LANE((binary32){.bits = (uint32_t)((int)n.lane[i] + 127) << 23}.value); }
KERNEL vec vec_exponent(vec x) { EACH_LANE((int)((binary32){.value = x.lane[i]}.bits >> 23) - 127); }

KERNEL void vec_store(float *p, vec a) {
    for (int i = 0; i < 8; i++) p[i] = a.lane[i];
}

KERNEL void vec_transpose(vec *rows) {
    vec before[8];
    memcpy(before, rows, sizeof before);
    for (int i = 0; i < 8; i++)
        for (int j = 0; j < 8; j++) rows[i].lane[j] = before[j].lane[i];
}

/* Eight quads, or eight 32-bit sums. */
typedef union {
    uint8_t code[8][4];
    int8_t weight[8][4];
    int32_t sum[8];
} ivec;

KERNEL ivec ivec_zero(void) { return (ivec){.sum = {0}}; }
KERNEL vec ivec_as_floats(ivec a) { EACH_LANE((float)a.sum[i]); }

KERNEL ivec ivec_load(const void *p) {
    ivec quads;
    memcpy(&quads, p, sizeof quads);
    return quads;
}

KERNEL ivec ivec_all(const void *p) {
    ivec quads;
    for (int i = 0; i < 8; i++) memcpy(quads.code[i], p, sizeof quads.code[i]);
    return quads;
}

/* Adds the dot product of each lane's four codes with its four weights. */
KERNEL ivec ivec_add_products(ivec sums, ivec codes, ivec weights) {
    for (int i = 0; i < 8; i++)
        for (int j = 0; j < 4; j++) sums.sum[i] += codes.code[i][j] * weights.weight[i][j];
    return sums;
}

/* Each lane's quad is the lowest byte of that lane in each of the four `rows`. */
KERNEL void vec_store_quads(float *p, const vec *rows) {
    ivec quads;
    for (int i = 0; i < 8; i++)
        for (int j = 0; j < 4; j++) quads.code[i][j] = (uint8_t)(binary32){.value = rows[j].lane[i]}.bits;
    memcpy(p, &quads, sizeof quads);
}

#include "algorithms.h"

const rasr_kernels *rasr_plain_kernels(void) { return &KERNELS; }
