"""Telling telephone-band audio, whatever rate it was saved at."""

from libc.math cimport M_PI, cos, fabs

cdef enum:
    PROBED_FRAMES = 8
    SIDE = 4  # frequencies on each side of the edge

cdef int TELEPHONE_RATE = 8_000
# Either side of the edge at 4 kHz, and clear of it by more than the window's main lobe and a resampler's skirt.
cdef double HERTZ[2 * SIDE]
HERTZ[:] = [2_300, 2_600, 2_900, 3_200, 4_900, 5_200, 5_500, 6_000]
cdef double CLIFF_POWER_SHARE = 10.0 ** -4.2
cdef double SURELY_WIDE_POWER_SHARE = 1e-3  # Most wide-band audio shows this in its first frame or two.
cdef double FRAME_SECONDS = 0.016


cdef struct Sound:
    const void* samples
    char typecode
    Py_ssize_t count
    int rate, frame_length


def bandwidth_warning(audio, int model_rate):
    """What to say, after the file's name, if a wide-band model is given audio with nothing above 4 kHz."""
    if model_rate <= TELEPHONE_RATE or not is_telephone_band(audio):
        return None
    saved = "at" if audio.sample_rate <= TELEPHONE_RATE else "saved at"
    return (
        f"is telephone-band audio ({saved} {audio.sample_rate:,} Hz, with nothing above 4 kHz), but the model is "
        f"wide-band ({model_rate:,} Hz); expect more errors, or train a model on 8 kHz audio"
    )


cdef bint is_telephone_band(audio) except -1:
    """By its rate, or else by a cliff at 4 kHz in the spectrum of its loudest frames."""
    samples, rate = audio
    if rate <= TELEPHONE_RATE:
        return True
    cdef int length = round(FRAME_SECONDS * rate), index
    cdef int tones_above = sum([HERTZ[index] < rate / 2 for index in range(SIDE, 2 * SIDE)])
    if not tones_above or len(samples) < length:
        return False
    cdef const unsigned char[::1] pcm = memoryview(samples).cast("B")
    cdef Sound sound = Sound(&pcm[0], ord(samples.typecode), len(samples), rate, length)
    cdef double powers[2 * SIDE]
    cdef double above = 0, below = 0
    for start in loudest_frames(sound):
        measure(sound, start, powers)
        for index in range(SIDE):
            below += powers[index] / <int>SIDE
        for index in range(tones_above):
            above += powers[SIDE + index] / tones_above
        if above > SURELY_WIDE_POWER_SHARE * below:
            return False
    return above < CLIFF_POWER_SHARE * below


cdef inline double sample(Sound sound, Py_ssize_t index) noexcept:
    return sample_at(sound.samples, sound.typecode, index)


cdef list loudest_frames(Sound sound):
    """Their starts. The loudness is one second difference, which costs next to nothing and is deaf to rumble."""
    cdef Py_ssize_t start = 0, middle, lag = sound.rate // TELEPHONE_RATE
    ranked = []
    while start + sound.frame_length <= sound.count:
        middle = start + sound.frame_length // 2
        bend = sample(sound, middle - lag) - 2 * sample(sound, middle) + sample(sound, middle + lag)
        ranked.append((-fabs(bend), start))
        start += 2 * sound.frame_length
    ranked.sort()
    return [each[1] for each in ranked[:PROBED_FRAMES]]


cdef void measure(Sound sound, Py_ssize_t start, double* powers) noexcept:
    """A frame's power at each of HERTZ, by Goertzel's recursion."""
    cdef double feedback[2 * SIDE]
    cdef double last[2 * SIDE]
    cdef double before[2 * SIDE]
    # The cosine of the window's phase comes by the same recursion.
    cdef double value, turn = cos(2 * M_PI / sound.frame_length), cosine = 1, last_cosine = turn
    cdef int index, tone
    for tone in range(2 * SIDE):
        feedback[tone], last[tone], before[tone] = 2 * cos(2 * M_PI * HERTZ[tone] / sound.rate), 0, 0
    for index in range(sound.frame_length):
        value = sample(sound, start + index) * blackman_harris(cosine)
        cosine, last_cosine = 2 * turn * cosine - last_cosine, cosine
        for tone in range(2 * SIDE):
            last[tone], before[tone] = value - before[tone] + feedback[tone] * last[tone], last[tone]
    for tone in range(2 * SIDE):
        powers[tone] = last[tone] * (last[tone] - feedback[tone] * before[tone]) + before[tone] * before[tone]


cdef inline double blackman_harris(double c) noexcept:
    """The window where the cosine of its phase is `c`. Its sidelobes lie 92 dB down."""
    return 0.35875 - 0.48829 * c + 0.14128 * (2 * c * c - 1) - 0.01168 * (4 * c * c - 3) * c
