"""The name of the format whose header some bytes open with. Only what has none may be taken as raw samples."""

from collections.abc import Callable

from rasr.runtime.audio.mpeg import adts_frame_bytes, mpeg_frame_bytes
from rasr.runtime.audio.source import Source

OPENING_BYTES = 64
# The name, the offset of its marks, and the marks. Each is too long for samples to match by chance.
Signatures = tuple[tuple[str, int, *tuple[bytes, ...]], ...]

AUDIO: Signatures = (
    ("FLAC", 0, b"fLaC"),
    ("Ogg", 0, b"OggS"),
    ("MP3", 0, b"ID3\2", b"ID3\3", b"ID3\4"),
    ("NIST SPHERE", 0, b"NIST_1A"),
    ("big-endian WAV", 0, b"RIFX"),
    ("Wave64", 0, b"riff"),
    ("compressed WAV", 8, b"WAVE"),
    ("AVI", 8, b"AVI "),
    ("RIFF", 0, b"RIFF"),
    ("AIFF", 8, b"AIFF", b"AIFC"),
    ("IFF", 0, b"FORM"),
    ("Sun AU", 0, b".snd", b"dns."),
    ("Core Audio", 0, b"caff"),
    ("MPEG-4", 4, b"ftyp", b"moov", b"mdat", b"moof", b"styp"),
    ("MPEG", 0, b"\0\0\1\xba"),
    ("AAC", 0, b"ADIF"),
    ("AMR", 0, b"#!AMR"),
    ("SILK", 0, b"#!SILK", b"\2#!SILK"),
    ("iLBC", 0, b"#!iLBC"),
    ("Windows Media", 0, b"\x30\x26\xb2\x75"),
    ("WebM", 0, b"\x1a\x45\xdf\xa3"),
    ("Flash", 0, b"FLV\1"),
    ("NUT", 0, b"nut/"),
    ("RealMedia", 0, b".RMF", b".ra\xfd"),
    ("DTS", 0, b"\x7f\xfe\x80\1"),
    ("WavPack", 0, b"wvpk"),
    ("Monkey's", 0, b"MAC "),
    ("True Audio", 0, b"TTA1"),
    ("Musepack", 0, b"MPCK", b"MP+\7"),
    ("Shorten", 0, b"ajkg"),
    ("DSD", 0, b"DSD ", b"FRM8"),
    ("Olympus DSS", 0, b"\2dss", b"\3dss", b"\3ds2"),
    ("SoX", 0, b".SoX", b"XoS."),
    ("Creative VOC", 0, b"Creative Voice"),
    ("IRCAM", 0, b"\x64\xa3\1\0", b"\x64\xa3\2\0", b"\x64\xa3\3\0", b"\x64\xa3\4\0"),
    ("IRCAM", 0, b"\0\1\xa3\x64", b"\0\2\xa3\x64"),
    ("AVR", 0, b"2BIT"),
    ("PARIS", 0, b" paf", b"fap "),
    ("PVF", 0, b"PVF1"),
    ("Psion", 0, b"ALawSoundFile"),
    ("FastTracker", 0, b"Extended Instrument"),
    ("MIDI", 0, b"MThd", b"\xf0\x7e\0\1"),
    ("MATLAB", 0, b"MATLAB "),
    ("MATLAB", 20, b"samplerate"),
)
NOT_AUDIO: Signatures = (
    ("a compressed file", 0, b"\x1f\x8b\x08\0", b"\x1f\x8b\x08\x08", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd"),
    ("a compressed file", 4, b"1AY&SY"),
    ("an archive or a document", 0, b"PK\3\4", b"7z\xbc\xaf", b"Rar!", b"%PDF", b"\xd0\xcf\x11\xe0"),
    ("an image", 0, b"\x89PNG", b"\xff\xd8\xff\xe0", b"\xff\xd8\xff\xe1", b"GIF8"),
    ("a NumPy array", 0, b"\x93NUMPY"),
)
TEXT_BYTES = bytes((*b"\t\n\r", *range(0x20, 0x7F)))
LEAST_TEXT_VARIETY = 5  # A held sample may be two letters.

HTK_PERIODS = range(50, 2501)  # of a sample, in units of 100 ns
HTK_WAVEFORM = b"\0\2\0\0"  # two bytes in a sample, and no features
FRAMES_TO_BE_SURE = 4
FRAME_HEADER_BYTES = 8
LONGEST_MPEG_FRAME = 2881
TRANSPORT_PACKET_BYTES = 188
AC3_BIT_RATES = (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 448, 512, 576, 640)
AC3_SAMPLE_RATES = (48000, 44100, 32000)


def audio_format(source: Source) -> str | None:
    """Nothing is taken from `source`, and on a live pipe raw samples are seldom kept waiting."""
    opening = source.peek(0, OPENING_BYTES)
    if name := _marked(opening, AUDIO):
        return name
    if opening[8:12] == HTK_WAVEFORM and int.from_bytes(opening[4:8], "big") in HTK_PERIODS:
        return "HTK"
    if opening.startswith(b"\1\4") and len(opening) == OPENING_BYTES and not opening[2:19].strip(TEXT_BYTES):  # a name
        return "Akai"
    for name, frame_bytes in FRAMED:
        if _has_frames(source, 0, frame_bytes):
            return name
    return "MPEG" if source.size is not None and _has_later_mpeg_frames(source) else None


def other_format(source: Source) -> str | None:
    """What a file is, if it is plainly not sound."""
    opening = source.peek(0, OPENING_BYTES)
    text = opening.removeprefix(b"\xef\xbb\xbf")
    is_text = len(opening) == OPENING_BYTES and not text.strip(TEXT_BYTES) and len(set(text)) >= LEAST_TEXT_VARIETY
    return _marked(opening, NOT_AUDIO) or ("text" if is_text else None)


def _marked(opening: bytes, formats: Signatures) -> str | None:
    return next((name for name, offset, *marks in formats if opening.startswith(tuple(marks), offset)), None)


def _has_frames(source: Source, position: int, frame_bytes: Callable[[bytes], int]) -> bool:
    """These formats open with two bytes that are also a likely sample, so follow the chain of frames."""
    for count in range(FRAMES_TO_BE_SURE):
        header = source.peek(position, FRAME_HEADER_BYTES)
        if len(header) < FRAME_HEADER_BYTES or not (size := frame_bytes(header)):
            # A very short file ends with its second or third frame.
            return count > 1 and not header and bool(source.peek(position - 1, 1))
        position += size
    return True


def _has_later_mpeg_frames(source: Source) -> bool:
    """A recorded broadcast starts in the middle of a frame. Layer I is left out, as quiet samples look like it."""
    opening = source.peek(0, LONGEST_MPEG_FRAME)
    return any(
        opening[start] == 0xFF and _has_frames(source, start, _layer_2_or_3_bytes) for start in range(len(opening))
    )


def _layer_3_bytes(header: bytes) -> int:
    return mpeg_frame_bytes(header) if header[1] & 0x06 == 0x02 else 0


def _layer_2_or_3_bytes(header: bytes) -> int:
    return 0 if header[1] & 0x06 == 0x06 else mpeg_frame_bytes(header)


def _latm_frame_bytes(header: bytes) -> int:
    sync, size = divmod(int.from_bytes(header[:3], "big"), 1 << 13)
    return 3 + size if sync == 0x2B7 else 0


def _ac3_frame_bytes(header: bytes) -> int:
    if not header.startswith(b"\x0b\x77"):
        return 0
    if header[5] >> 3 > 10:  # the enhanced kind
        return 2 * (int.from_bytes(header[2:4], "big") % 2048 + 1)
    rate, code = divmod(header[4], 64)
    if rate >= len(AC3_SAMPLE_RATES) or code // 2 >= len(AC3_BIT_RATES):
        return 0
    return 2 * (96_000 * AC3_BIT_RATES[code // 2] // AC3_SAMPLE_RATES[rate] + (code % 2 if rate == 1 else 0))


def _transport_packet_bytes(header: bytes) -> int:
    """The flags of a sound packet rule out a quiet sample that is held."""
    is_packet = header[0] == 0x47 and header[1] < 0x80 and 0x10 <= header[3] < 0x40 and header[:2] != header[2:4]
    return TRANSPORT_PACKET_BYTES if is_packet else 0


FRAMED = (
    ("MP3", _layer_3_bytes),
    ("MPEG", mpeg_frame_bytes),
    ("AAC", adts_frame_bytes),
    ("AAC", _latm_frame_bytes),
    ("AC-3", _ac3_frame_bytes),
    ("MPEG transport stream", _transport_packet_bytes),
)
