/* The kernels for ARM64 with the dot-product instructions, such as the Cortex-A55 has. */
#include "kernels.h"

#if defined(__aarch64__) && defined(__linux__)
#include <arm_neon.h>
#include <sys/auxv.h>

#define HAS_DOT_PRODUCT (1 << 20) /* HWCAP_ASIMDDP, which old headers lack */
#define KERNELS_NAME "neon-dot"
#ifdef __clang__
#define KERNEL static inline __attribute__((target("dotprod")))
#else
#define KERNEL static inline __attribute__((target("arch=armv8.2-a+dotprod")))
#endif

KERNEL int32x4_t add_products(int32x4_t sums, int8x16_t a, int8x16_t b) { return vdotq_s32(sums, a, b); }

#include "neon.h"

#include "algorithms.h"

const rasr_kernels *rasr_neon_dot_kernels(void) { return getauxval(AT_HWCAP) & HAS_DOT_PRODUCT ? &KERNELS : NULL; }
#else
const rasr_kernels *rasr_neon_dot_kernels(void) { return NULL; }
#endif
