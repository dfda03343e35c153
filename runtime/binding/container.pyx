"""The core's reader of model files."""

from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.stdint cimport uint32_t


cdef extern from "library/container.h" nogil:
    enum:
        RASR_FORMAT, RASR_MAX_RANK

    ctypedef struct rasr_container:
        rasr_tensor* tensors
        uint32_t (*shapes)[RASR_MAX_RANK]
        size_t count
        uint32_t format
        const char* description
        size_t description_size

    uint32_t rasr_container_checksum(const char*, size_t)
    int rasr_container_read(rasr_container*, const char*, size_t, const char**)


FORMAT_VERSION = RASR_FORMAT


def container_checksum(const unsigned char[::1] packed not None):
    """Of a whole file that has its signature."""
    if packed.shape[0] < 64:
        raise ValueError("no file is so short")
    return rasr_container_checksum(<const char*>&packed[0], packed.shape[0])


def read_container(const unsigned char[::1] packed not None):
    """`(format, description, tensors)`, or a ValueError with the cause.

    The description is JSON within a JSON string. Each tensor is `(name, type code, shape, first byte)`.
    """
    cdef const char* first = <const char*>&packed[0] if packed.shape[0] else NULL
    cdef const char* cause = NULL
    cdef int status
    cdef rasr_container* container = <rasr_container*>PyMem_Malloc(sizeof(rasr_container))
    if not container:
        raise MemoryError
    try:
        with nogil:
            status = rasr_container_read(container, first, packed.shape[0], &cause)
        if status:
            raise ValueError(cause.decode())
        tensors = [
            (
                as_text(container.tensors[number].name),
                chr(container.tensors[number].type),
                [size for size in container.shapes[number][:RASR_MAX_RANK] if size],
                <const char*>container.tensors[number].data - first,
            )
            for number in range(container.count)
        ]
        return container.format, container.description[: container.description_size], tensors
    finally:
        PyMem_Free(container)
