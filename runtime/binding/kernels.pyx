"""Chooses the fastest kernels that this processor runs, or those that `RASR_KERNELS` names."""

import os

from rasr.runtime.errors import RasrError


cdef extern from "kernels.h":
    const Kernels* rasr_kernels_by_speed(int)


cdef enum:
    KINDS = 4

cdef const Kernels* fastest_first[KINDS]
for rank in range(KINDS):
    fastest_first[rank] = rasr_kernels_by_speed(rank)


cdef const Kernels* chosen_kernels() except NULL:
    wanted, available = os.environ.get("RASR_KERNELS"), available_kernels()
    if wanted and wanted not in available:
        raise RasrError(f"RASR_KERNELS is {wanted!r}, but this processor runs {' or '.join(available)}")
    return fastest_first[available.index(wanted) if wanted else 0]


def available_kernels():
    return [fastest_first[rank].name.decode() for rank in range(KINDS) if fastest_first[rank] != NULL]


def kernels_in_use():
    return chosen_kernels().name.decode()
