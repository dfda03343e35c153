"""Files and pipes piece by piece, and the limit on an utterance's length."""

import os
import tracemalloc

import numpy as np
import pytest
import soundfile

from rasr.runtime.audio import open_stream, read_utterance
from rasr.runtime.errors import RasrError
from tests.audio_forms import FORMS, WAV_HEADER_BYTES, plain

RATE = 8000
PCM = np.random.default_rng(0).integers(-20_000, 20_000, 2400, dtype="<i2")
SOUND = PCM / np.float32(32768)
ENDLESS_HEADER = FORMS["unknown length"].save(SOUND, RATE)[:WAV_HEADER_BYTES]


@pytest.mark.parametrize(
    "form", ["unknown length", "extra chunks", "24 bit", "opposed channels", "zeros, then a DC offset", "FLAC", "MP3"]
)
def test_a_pipe_gives_what_a_file_does_and_its_header_overrules_the_rate(pipe, tmp_path, form):
    content = FORMS[form].save(SOUND, RATE)
    (tmp_path / "a").write_bytes(content)
    pipe(content)
    assert read_utterance("-", 44_100) == read_utterance(tmp_path / "a")


@pytest.mark.parametrize("opening", [b"", b"\xff\xfb\x90\0"], ids=["any samples", "samples like an MP3 header"])
def test_raw_pcm_is_taken_at_the_given_rate(pipe, opening):
    pipe(opening + PCM.tobytes() + b"\1")
    samples, rate = read_utterance("-", 11_025)
    assert (samples.tobytes(), rate) == (opening + PCM.tobytes(), 11_025)


@pytest.mark.parametrize(
    ("content", "rate", "cause"),
    [
        (b"", RATE, "is empty"),
        (PCM.tobytes(), None, "raw 16-bit PCM needs its sample rate"),
        (PCM.tobytes(), 16, "sample rate of 16 Hz"),
        (plain(SOUND, RATE)[:-100], None, "is cut short"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fault_in_a_pipe_is_named(pipe, content, rate, cause):
    pipe(content)
    with pytest.raises(RasrError, match=f"^standard input: .*{cause}"):
        read_utterance("-", rate)


@pytest.mark.parametrize("header", [b"", ENDLESS_HEADER], ids=["raw", "WAV"])
def test_each_piece_is_handed_over_before_more_is_waited_for(pipe, header):
    raw, received = pipe(header + PCM.tobytes(), step=320), len(header)
    for piece in open_stream("-", RATE):
        received += 2 * len(piece)
        assert raw.given - received < raw.step
    assert received == len(raw.content)


def test_memory_does_not_grow_with_the_length(tmp_path):
    (tmp_path / "a.raw").write_bytes(PCM.tobytes() * 4000)
    tracemalloc.start()
    try:
        assert sum(map(len, open_stream(tmp_path / "a.raw", RATE))) == len(PCM) * 4000
        assert tracemalloc.get_traced_memory()[1] < 3 << 20
    finally:
        tracemalloc.stop()


def test_a_huge_file_is_refused_by_its_header(tmp_path):
    (tmp_path / "a.wav").write_bytes(ENDLESS_HEADER)
    os.truncate(tmp_path / "a.wav", 2 * RATE * 36_000 + WAV_HEADER_BYTES)
    with pytest.raises(RasrError, match=r"a.wav: lasts 36,000 s, which is longer than the 30 s"):
        read_utterance(tmp_path / "a.wav")


@pytest.mark.parametrize(("second", "limit"), [(np.resize(PCM, RATE).tobytes(), 30), (bytes(2 * RATE), 600)], ids="az")
def test_reading_stops_just_past_the_limit(pipe, second, limit):
    raw = pipe(second * 700, step=2 * RATE)
    with pytest.raises(RasrError, match="longer than"):
        read_utterance("-", RATE)
    assert limit < raw.given / (2 * RATE) < limit + 2


def test_zeros_around_the_sound_do_not_count_but_zeros_within_it_do(tmp_path):
    soundfile.write(tmp_path / "around.wav", np.pad(np.resize(PCM, 30 * RATE), 60 * RATE), RATE)
    assert len(read_utterance(tmp_path / "around.wav").samples) == 150 * RATE
    soundfile.write(tmp_path / "within.wav", np.concatenate([PCM, np.zeros(30 * RATE, "<i2"), PCM]), RATE)
    with pytest.raises(RasrError, match="longer than the 30 s"):
        read_utterance(tmp_path / "within.wav")
