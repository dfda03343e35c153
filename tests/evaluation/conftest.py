import numpy as np
import pytest
import soundfile

RATE = 8000
PITCHES_HZ = {"low": 500, "high": 2000}


@pytest.fixture
def tone_corpus(tmp_path):
    """Six trimmed 'words' of half a second, each a steady tone, and two noises that imitate them."""

    def write(name, hz, seconds):
        samples = 0.05 * np.sin(2 * np.pi * hz * np.arange(seconds * RATE) / RATE)
        soundfile.write(tmp_path / name, samples + rng.normal(scale=0.002, size=len(samples)), RATE)

    rng, rows = np.random.default_rng(0), ["audio,text"]
    for index, word in enumerate(["low", "low", "high", "high", "high", "high"]):
        write(f"{index}.wav", PITCHES_HZ[word], 0.5)
        rows.append(f"{index}.wav,{word}")
    write("hum.wav", PITCHES_HZ["low"] + 50, 3)
    write("whine.wav", PITCHES_HZ["high"] + 50, 3)
    (tmp_path / "test.csv").write_text("\n".join(rows))
    return tmp_path / "test.csv"
