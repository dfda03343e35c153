"""Chooses the fastest kernels that this processor runs, or those that `RASR_KERNELS` names."""

import os

from rasr.runtime.errors import RasrError


cdef extern from "kernels.h":
    const Kernels* rasr_neon_dot_kernels()
    const Kernels* rasr_neon_kernels()
    const Kernels* rasr_avx2_kernels()
    const Kernels* rasr_plain_kernels()


cdef enum:
    KINDS = 4

cdef const Kernels* fastest_first[KINDS]
fastest_first[:] = [rasr_neon_dot_kernels(), rasr_neon_kernels(), rasr_avx2_kernels(), rasr_plain_kernels()]


cdef const Kernels* chosen_kernels() except NULL:
    wanted = os.environ.get("RASR_KERNELS")
    for index in range(KINDS):
        if fastest_first[index] != NULL and (not wanted or wanted == fastest_first[index].name.decode()):
            return fastest_first[index]
    raise RasrError(f"RASR_KERNELS is {wanted!r}, but this processor runs {' or '.join(available_kernels())}")


def available_kernels():
    return [fastest_first[index].name.decode() for index in range(KINDS) if fastest_first[index] != NULL]


def kernels_in_use():
    return chosen_kernels().name.decode()
