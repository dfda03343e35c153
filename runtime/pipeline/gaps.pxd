"""Where the audio path gave no sound: digital zeros, or another constant as in A-law."""

cdef enum:
    SHORTEST_GAP_MS = 5


cdef inline bint has_gap(const float* samples, int length, int sample_rate) noexcept nogil:
    """Whether a frame holds one value for a while, and not because it was clipped."""
    cdef int shortest = min(SHORTEST_GAP_MS * sample_rate // 1000, length), first = 0, index, same, within
    while first + shortest <= length:
        if samples[first] == samples[first + shortest - 1]:
            same = within = 0
            for index in range(first, first + shortest):
                same += samples[index] == samples[first]
            if same == shortest:
                same = 0
                for index in range(length):
                    same += samples[index] == samples[first]
                    within += abs(samples[index]) <= abs(samples[first])
                if within < length or same == length:
                    return True
        first += shortest // 2
    return False
