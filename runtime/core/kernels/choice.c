#include "kernels.h"

const rasr_kernels *rasr_kernels_by_speed(int rank) {
    const rasr_kernels *all[] = {rasr_neon_dot_kernels(), rasr_neon_kernels(), rasr_vnni_kernels(), rasr_avx2_kernels(),
                                 rasr_plain_kernels()};
    for (size_t i = 0; i < sizeof all / sizeof *all; i++)
        if (all[i] && !rank--) return all[i];
    return NULL;
}
