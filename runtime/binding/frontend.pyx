"""The core's front end on whole recordings, so that the trainer sees what the unit will."""

from libc.string cimport memset


cdef extern from "planes.h" nogil:
    enum:
        RASR_HOP, RASR_WINDOW
    float RASR_PRE_EMPHASIS

    ctypedef struct rasr_spectrum:
        pass

    ctypedef struct rasr_levels:
        int frames

    void rasr_spectrum_init(rasr_spectrum*, const Kernels*)
    size_t rasr_spectrum_fill(rasr_spectrum*, const float*, size_t)
    void rasr_spectrum_take(rasr_spectrum*, void*)
    double rasr_band_hertz(int)
    bint rasr_planes(rasr_levels*, const float*, void*)

HOP, WINDOW, BANDS, PLANES = RASR_HOP, RASR_WINDOW, RASR_BANDS, RASR_PLANES
PRE_EMPHASIS = RASR_PRE_EMPHASIS
BAND_HZ = tuple([rasr_band_hertz(band) for band in range(RASR_BANDS)])


def log_mel(const float[::1] samples):
    """The whole frames of `samples` at RATE: the bytes of float32, (frames, BANDS), in natural-log power."""
    cdef Py_ssize_t count = samples.shape[0], done = 0, block
    cdef Py_ssize_t frames = (count - RASR_WINDOW) // RASR_HOP + 1 if count >= RASR_WINDOW else 0
    cdef Py_ssize_t row = RASR_BANDS * sizeof(float)
    cdef rasr_spectrum spectrum
    rasr_spectrum_init(&spectrum, chosen_kernels())
    result = bytearray((frames + BLOCK) * row)
    cdef char* out = result
    with nogil:
        for block in range((frames + BLOCK - 1) // BLOCK):
            done += rasr_spectrum_fill(&spectrum, &samples[0] + done, count - done)
            rasr_spectrum_take(&spectrum, <void*>(out + block * BLOCK * row))
    return memoryview(result)[: frames * row]


def planes(const float[:, ::1] frames):
    """The network's input for log-mel `frames`: the bytes of float32, (frames, BANDS, PLANES)."""
    if frames.shape[1] != RASR_BANDS:
        raise ValueError(f"frames have {BANDS} bands")
    cdef Py_ssize_t frame, row = RASR_BANDS * RASR_PLANES * sizeof(float)
    cdef rasr_levels levels
    memset(&levels, 0, sizeof(levels))
    result = bytearray(frames.shape[0] * row)
    cdef char* out = result
    with nogil:
        for frame in range(frames.shape[0]):
            rasr_planes(&levels, &frames[frame, 0], <void*>(out + frame * row))
    return memoryview(result)
