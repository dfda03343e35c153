"""Nothing with a header is taken as raw samples, and no audio is dropped in silence."""

import gzip
import io
import struct

import numpy as np
import pytest
import soundfile

from rasr.runtime.audio import open_stream, read_utterance
from rasr.runtime.errors import RasrError

RATE, RAW_RATE = 8000, 12_345
PCM = np.random.default_rng(0).integers(-9000, 9000, 4001, dtype="<i2")


def saved(container="WAV", subtype=None, samples=PCM, rate=RATE):
    soundfile.write(file := io.BytesIO(), samples, rate, subtype, format=container)
    return file.getvalue()


def patched(content, patches):
    content = bytearray(content)
    for offset, data in patches.items():
        content[offset : offset + len(data)] = data
    return bytes(content)


WAV, RF64, W64 = saved(), saved("RF64"), saved("W64")
WAVS = {
    "plain": WAV,
    "RF64": RF64,
    "Wave64": W64,
    "with tags": WAV + b"LIST\5\0\0\0INFOx\0" + b"ID3\3\0\0\0\0\3\0" + b"x" * 384 + bytes(999),
    # With the sizes that ffmpeg leaves when it cannot seek.
    "piped": patched(WAV, {4: b"\xff" * 4, 40: b"\xff" * 4}),
    "piped RF64": patched(RF64, {20: bytes(24)}),
    "piped Wave64": patched(W64, {16: b"\xff" * 8, W64.index(b"data") + 16: b"\xff" * 7 + b"\x7f"})[: 104 + PCM.nbytes],
}


@pytest.fixture(params=["file", "pipe"])
def read(request, tmp_path, pipe):
    def read(content):
        if request.param == "pipe":
            pipe(content, step=67)
        else:
            (tmp_path / "a").write_bytes(content)
        with open_stream("-" if request.param == "pipe" else tmp_path / "a", RAW_RATE) as stream:
            return np.concatenate(list(stream.as_decoded())), stream.sample_rate

    return read


@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize("form", WAVS)
def test_every_one_of_several_joined_wav_files_is_read(read, form, count, capfd):
    samples, rate = read(WAVS[form] * count)
    np.testing.assert_array_equal(samples, np.tile(PCM, count))
    assert (rate, capfd.readouterr().err) == (RATE, "")


@pytest.mark.parametrize("step", range(1, 14))
def test_a_header_is_found_however_a_pipe_parts_it_and_samples_like_one_are_kept(pipe, step):
    samples = b"RRIFF123RIFF1234WAVxRI"
    pipe((WAVS["piped"][:44] + samples) * 2, step)
    assert read_utterance("-").samples.tobytes() == samples * 2


@pytest.mark.parametrize("spare", [0xFFFF_FFFF, 0x00FF_FFFF], ids=["sign", "zero"])
def test_24_bits_in_the_low_bytes_of_32_are_read(read, spare):
    words = (PCM.astype("<i4") << 8).view("<u4") & spare
    samples, _ = read(patched(saved(subtype="PCM_32"), {34: b"\x18", 44: words.tobytes()}))
    np.testing.assert_array_equal(samples, PCM / 32768)


LONG_OGG = saved("OGG", samples=np.tile(PCM, 20))
MP3 = saved("MP3")
INCOMPLETE = {
    "stale length": (patched(WAV, {4: struct.pack("<I", 1036), 40: struct.pack("<I", 1000)}), "goes on past"),
    "second data chunk": (WAV + WAV[36:], "goes on past"),
    "two rates": (WAV + saved(rate=16_000), "different rates"),
    "32 bits stated as 24": (patched(saved(subtype="PCM_32"), {34: b"\x18"}), "its samples fill 32"),
    "WAV and FLAC": (WAV + saved("FLAC"), "joined end to end"),
    "WAV and MP3": (WAV + MP3, "joined end to end"),
    "Ogg and WAV": (saved("OGG") + WAV, "joined end to end"),
    **{f"two {name}": (saved(name) * 2, "joined end to end") for name in ("FLAC", "OGG", "MP3", "AU", "CAF", "NIST")},
    **{f"cut {name}": (saved(name)[:-500], "cut short") for name in ("MP3", "AIFF", "AU", "RF64", "W64")},
    "cut ADPCM": (saved(subtype="IMA_ADPCM")[:-500], "cut short"),
    "hole in Ogg": (patched(LONG_OGG, {len(LONG_OGG) // 2: bytes(50)}), "damaged"),
}


@pytest.mark.parametrize("case", INCOMPLETE)
def test_a_file_that_cannot_be_read_whole_is_refused(read, case, capfd):
    content, cause = INCOMPLETE[case]
    with pytest.raises(RasrError, match=cause):
        read(content)
    assert capfd.readouterr().err == ""


def test_a_flac_file_may_keep_the_header_of_its_source(read):
    flac, block = saved("FLAC"), b"\2\0\0\x10riff" + WAV[:12]
    np.testing.assert_array_equal(read(flac[:42] + block + flac[42:])[0], PCM)


@pytest.mark.parametrize("container", sorted(soundfile.available_formats().keys() - {"RAW", "SD2", "XI"}))
def test_every_header_that_libsndfile_writes_overrules_the_rate(read, container):
    assert read(saved(container))[1] == RATE


@pytest.mark.parametrize(
    ("frame", "rate", "samples"),
    [(b"\xff\xf5\x88\xc4".ljust(576, b"\0"), 16_000, 1152), (b"\xff\xff\x48\xc4".ljust(192, b"\0"), 32_000, 384)],
    ids=["II", "I"],
)
def test_the_other_layers_of_mpeg_are_decoded(read, frame, rate, samples):
    decoded, decoded_rate = read(frame * 10)
    assert (len(decoded), decoded_rate) == (10 * samples, rate)


@pytest.mark.parametrize(
    ("name", "frame", "size"),
    [
        ("AAC", b"\xff\xf1\x60\x40\x43\x5f\xfc", 538),
        ("AAC", b"\x56\xe0\x61", 100),
        ("AC-3", b"\x0b\x77\0\0\x0c\x40", 384),
        ("AC-3", b"\x0b\x77\0\xbf\x32\x87", 384),
        ("transport stream", b"\x47\x40\x11\x10", 188),
        ("WavPack", b"wvpk", 100),
        ("AVI", b"RIFF\0\1\0\0AVI ", 100),
        ("not audio but a compressed file", gzip.compress(b"", mtime=0), 100),
        ("not audio but text", b"audio,text\n", 11),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_decoded_is_refused_by_name_despite_a_rate(read, name, frame, size):
    with pytest.raises(RasrError, match=name):
        read(frame.ljust(size, b"\0") * 10)


def test_a_broadcast_that_starts_within_a_frame_is_not_raw(tmp_path):
    (tmp_path / "a").write_bytes(MP3[100:])
    with pytest.raises(RasrError, match="looks like MPEG audio"):
        open_stream(tmp_path / "a", RAW_RATE)


@pytest.mark.parametrize("held", [-1, 0, 0x47, 0x1047, 0x2020, -3585, -1025, 0x770B, 32767])
def test_raw_samples_may_open_with_a_held_value(read, held):
    content = np.concatenate([np.full(300, held, "<i2"), PCM])
    np.testing.assert_array_equal(read(content.tobytes())[0], content)
