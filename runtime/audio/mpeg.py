"""Just enough of MPEG audio's frames to know them, and to have an MP3 decoded to its end."""

from rasr.runtime.audio.source import Source

MPEG_1 = 0b11
SAMPLE_RATES = {MPEG_1: (44100, 48000, 32000), 0b10: (22050, 24000, 16000), 0b00: (11025, 12000, 8000)}
LOW_BIT_RATES = (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160)
# By whether the version is MPEG-1, and by the layer: samples in a frame, and kbit/s.
LAYERS = {
    (True, 1): (384, tuple(range(32, 449, 32))),
    (True, 2): (1152, (32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384)),
    (True, 3): (1152, (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320)),
    (False, 1): (384, (32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256)),
    (False, 2): (1152, LOW_BIT_RATES),
    (False, 3): (576, LOW_BIT_RATES),
}
HEADER_BYTES = 4
ADTS_HEADER_BYTES = 7
ID3_HEADER_BYTES = 10
LENGTH_TAGS = (b"Xing", b"Info")
LENGTH_TAG_REACH = 42
HAS_FRAMES, HAS_BYTES = 1, 2  # flags of that tag


def least_frame(source: Source) -> tuple[int, bytes] | None:
    """For an MP3 that does not state its length: where its first frame is, and a silent one to put before it.

    libsndfile stops at a length that it guesses from the first frame's size, which can lose most of a file whose
    bit rate varies. After the smallest frame there is, the guess is never too short.
    """
    start, first = _first_frame(source)
    if _layer(first) != 3 or any(tag in first for tag in LENGTH_TAGS):
        return None
    # No checksum, the lowest bit rate and no padding.
    header = bytes((first[0], first[1] | 0x01, 0x10 | first[2] & 0x0C, first[3]))
    return start, header.ljust(mpeg_frame_bytes(header), b"\0")


def stated_end(source: Source) -> int | None:
    """Where the frames of an MP3 end, if its first one says so."""
    start, first = _first_frame(source)
    if _layer(first) != 3 or (tag := max(map(first.find, LENGTH_TAGS))) < 0:
        return None
    flags, *counts = (int.from_bytes(source.peek(start + tag + at, 4), "big") for at in (4, 8, 12))
    return start + counts[flags & HAS_FRAMES] if flags & HAS_BYTES else None


def mp3_frame_samples(sample_rate: int) -> int:
    return LAYERS[sample_rate in SAMPLE_RATES[MPEG_1], 3][0]


def id3_bytes(opening: bytes) -> int:
    """The size of the ID3v2 tag that these bytes open, or 0."""
    if opening[:4] not in (b"ID3\2", b"ID3\3", b"ID3\4"):
        return 0
    return ID3_HEADER_BYTES + sum((byte & 0x7F) << 7 * place for place, byte in enumerate(opening[9:5:-1]))


def mpeg_frame_bytes(header: bytes) -> int:
    """0 if it is not the header of a frame of layer I, II or III."""
    bits = int.from_bytes(header[:HEADER_BYTES], "big")
    sync, version, layer = bits >> 21, bits >> 19 & 3, 4 - (bits >> 17 & 3)
    bit_rate, rate, padding = bits >> 12 & 15, bits >> 10 & 3, bits >> 9 & 1
    if sync != 0x7FF or version not in SAMPLE_RATES or layer == 4 or bit_rate in (0, 15) or rate == 3:
        return 0
    samples, bit_rates = LAYERS[version == MPEG_1, layer]
    slot = 4 if layer == 1 else 1
    return slot * (samples * bit_rates[bit_rate - 1] * 1000 // (8 * slot * SAMPLE_RATES[version][rate]) + padding)


def adts_frame_bytes(header: bytes) -> int:
    """0 if it is not the header of a frame of AAC."""
    bits = int.from_bytes(header[:ADTS_HEADER_BYTES], "big")
    size = bits >> 13 & 0x1FFF
    return size if bits >> 40 & 0xFFF6 == 0xFFF0 and size >= ADTS_HEADER_BYTES else 0


def _first_frame(source: Source) -> tuple[int, bytes]:
    start = id3_bytes(source.peek(0, ID3_HEADER_BYTES))
    return start, source.peek(start, LENGTH_TAG_REACH)


def _layer(header: bytes) -> int | None:
    return 4 - (header[1] >> 1 & 3) if mpeg_frame_bytes(header) else None
