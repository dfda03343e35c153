"""libsndfile writes the files, and is the oracle for what they hold."""

import struct

import numpy as np
import pytest
import soundfile
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from rasr.runtime.audio import read_audio, read_utterance
from rasr.runtime.errors import RasrError
from tests.audio_forms import FORMS, MP3_DELAY

RATE = 16_000
SOUND = np.random.default_rng(0).uniform(-0.9, 0.9, size=(801, 3))
PCM = np.array([0, 1000, -1000, 32767, -32768], dtype="<i2")


def chunk(name, body, size=None):
    return name + struct.pack("<I", len(body) if size is None else size) + body + b"\0" * (len(body) % 2)


def format_chunk(encoding=1, channels=1, rate=RATE, bits=16):
    frame = channels * bits // 8
    return chunk(b"fmt ", struct.pack("<HHIIHH", encoding, channels, rate, rate * frame, frame, bits))


def wav(*chunks, size=None):
    return chunk(b"RIFF", b"WAVE" + b"".join(chunks), size)


DATA = chunk(b"data", PCM.tobytes())


@pytest.fixture
def path(tmp_path):
    return tmp_path / "zurück 1.WAV"


@pytest.mark.parametrize("channels", [1, 2, 3])
@pytest.mark.parametrize("container", ["WAV", "WAVEX"])
@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "ULAW", "ALAW"])
def test_wav_gives_the_mean_of_its_channels(path, subtype, container, channels):
    soundfile.write(path, SOUND[:, :channels], RATE, subtype, format=container)
    samples, sample_rate = read_audio(path)
    is_int16 = subtype == "PCM_16" and channels == 1
    assert (samples.typecode, sample_rate) == ("h" if is_int16 else "f", RATE)
    expected = soundfile.read(path, always_2d=True)[0].mean(axis=1)
    np.testing.assert_allclose(np.array(samples) / (32768 if is_int16 else 1), expected, atol=1e-7)


@pytest.mark.parametrize(
    ("container", "subtype", "channels", "typecode"),
    [
        ("FLAC", "PCM_16", 1, "h"),
        ("FLAC", "PCM_16", 2, "f"),
        ("FLAC", "PCM_24", 1, "f"),
        ("NIST", "PCM_16", 1, "h"),
        ("WAV", "IMA_ADPCM", 1, "f"),
        ("OGG", "VORBIS", 1, "f"),
    ],
)
def test_other_formats_are_told_by_their_content(path, container, subtype, channels, typecode):
    soundfile.write(path, SOUND[:, :channels], RATE, subtype, format=container)
    samples = read_audio(path).samples
    assert samples.typecode == typecode
    expected = soundfile.read(path, always_2d=True)[0].mean(axis=1)
    np.testing.assert_allclose(np.array(samples) / (32768 if typecode == "h" else 1), expected, atol=1e-6)


def test_opposed_channels_do_not_cancel(path):
    soundfile.write(path, SOUND[:, :1] * [-0.9, 1], RATE, "FLOAT")
    np.testing.assert_allclose(read_audio(path).samples, SOUND[:, 0], atol=1e-7)


@pytest.mark.parametrize(
    "content",
    [
        wav(chunk(b"JUNK", b"odd"), format_chunk(), chunk(b"fact", b"1234"), DATA, chunk(b"LIST", b"INFO")),
        wav(DATA, format_chunk()),
        wav(format_chunk(), chunk(b"data", PCM.tobytes(), 0xFFFF_FFFF), size=0xFFFF_FFFF),
        wav(format_chunk(), chunk(b"data", PCM.tobytes(), 0x7FFF_F000), size=0x7FFF_F024) + b"\1",
        wav(format_chunk(), chunk(b"data", PCM.tobytes(), 0), size=36),
    ],
    ids=["extra chunks", "data first", "piped", "piped and stopped mid-sample", "never finalised"],
)
def test_samples_are_found_in_any_layout(path, content):
    path.write_bytes(content)
    assert list(read_audio(path).samples) == list(PCM)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"audio,text\n" * 20, "is not audio"),
        (b"\0\0\0\x20ftypM4A " + bytes(100), "MPEG-4"),
        (wav(format_chunk(), chunk(b"data", b""), chunk(b"LIST", b"INFO")), "holds no samples"),
        (wav(format_chunk(channels=2), chunk(b"data", b"")), "holds no samples"),
        (wav(format_chunk(), DATA)[:-4], "is cut short"),
        (wav(format_chunk()), "no data chunk"),
        (wav(format_chunk(channels=0), DATA), "0 channels"),
        (wav(format_chunk(rate=3999), DATA), "3,999 Hz"),
        (wav(format_chunk(rate=192_001), DATA), "192,001 Hz"),
        (wav(format_chunk(3, bits=32), chunk(b"data", struct.pack("<2f", 0, np.nan))), "NaN"),
        (wav(format_chunk(3, bits=64), chunk(b"data", struct.pack("<2d", 0, 1e300))), "infinite"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fault_names_the_file_and_the_cause(path, content, cause):
    path.write_bytes(content)
    with pytest.raises(RasrError, match=cause) as caught:
        read_audio(path)
    assert str(caught.value).startswith(f"{path}: ")


def test_a_missing_file_and_a_folder_are_told_apart(path):
    with pytest.raises(RasrError, match="no such file"):
        read_audio(path)
    with pytest.raises(RasrError, match="is a folder"):
        read_audio(path.parent)


def test_flac_from_a_pipe_needs_no_stated_length(path):
    soundfile.write(path, SOUND[:, 0], RATE, format="FLAC")
    content = bytearray(path.read_bytes())
    content[22:26] = bytes(4)  # The count of samples in STREAMINFO.
    path.write_bytes(content)
    assert len(read_audio(path).samples) == len(SOUND)


def test_a_long_mp3_is_decoded_in_one_run_without_complaint(path, capfd):
    sound = 0.3 * np.sin(0.1 * np.arange(200_000)) + np.random.default_rng(0).normal(0, 0.02, 200_000)
    soundfile.write(path, sound, RATE, format="MP3")
    np.testing.assert_allclose(read_audio(path).samples, soundfile.read(path)[0], atol=1e-6)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("container", ["FLAC", "NIST"])
def test_a_cut_file_is_refused(path, container):
    soundfile.write(path, np.tile(SOUND[:, 0], 20), RATE, format=container)
    path.write_bytes(path.read_bytes()[:-5000])
    with pytest.raises(RasrError, match="cut short"):
        read_audio(path)


@settings(derandomize=True, deadline=None, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.dictionaries(st.integers(4, 53), st.integers(0, 255), max_size=3), st.integers(1, 54))
def test_a_damaged_wav_is_read_or_refused_but_never_crashes(path, damage, length):
    content = bytearray(wav(format_chunk(), DATA))
    for offset, value in damage.items():
        content[offset] = value
    for damaged in (content, content[:length]):
        path.write_bytes(damaged)
        try:
            assert read_audio(path).samples
        except RasrError as error:
            assert str(error).startswith(f"{path}: ")


@pytest.mark.parametrize("encoding", [6, 7], ids=["A-law", "mu-law"])
def test_every_companded_code_has_its_standard_value(path, encoding):
    path.write_bytes(wav(format_chunk(encoding, bits=8), chunk(b"data", bytes(range(256)))))
    np.testing.assert_array_equal(read_audio(path).samples, soundfile.read(path)[0])


def test_a_dead_channel_adds_neither_its_hiss_nor_its_offset(path):
    soundfile.write(path, SOUND[:, :2] * [0.003, 0.1] + [0.5, 0], RATE, "FLOAT")
    np.testing.assert_allclose(read_audio(path).samples, SOUND[:, 1] * 0.05, atol=1e-7)


@pytest.mark.parametrize("id3", [b"", b"ID3\3\0\0\0\0\1\2" + bytes(130)], ids=["bare", "ID3"])
def test_an_mp3_that_does_not_state_its_length_is_decoded_to_its_end(path, id3, capfd):
    loud_then_soft = np.float32(np.concatenate([*SOUND.T, 0.1 * np.sin(0.1 * np.arange(RATE))]))
    path.write_bytes(id3 + FORMS["MP3 with its delay"].save(loud_then_soft, RATE))
    delayed = np.array(read_audio(path).samples)[MP3_DELAY:]
    np.testing.assert_allclose(delayed[RATE // 2 : RATE], loud_then_soft[RATE // 2 : RATE], atol=0.01)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("length", [400, 800], ids=["a flat peak", "silence"])
def test_only_a_constant_too_long_for_a_microphone_is_taken_as_silence(path, length):
    sound, constant = list(PCM[1:3]), [7] * length
    path.write_bytes(wav(format_chunk(), chunk(b"data", np.array(sound + constant, "<i2").tobytes())))
    assert list(read_audio(path).samples) == sound + constant
    assert list(read_utterance(path).samples) == sound + (constant if length == 400 else [0] * length)
