"""A small bank of random tensors, and audio for it, so that the compiler's tests need no training."""

import wave

import numpy as np

from rasr.runtime.model.container import Contents

SAMPLE_RATE = 8000
WORDS = ("left", "right", "stop")
BANDS, WIDTH, STATES_PER_WORD, GAUSSIANS_PER_STATE = 20, 12, 4, 16


def random_bank(sets=2):
    rng = np.random.default_rng(0)
    edges = len(WORDS)
    states = edges * STATES_PER_WORD
    shape = (sets, states * GAUSSIANS_PER_STATE, WIDTH)
    sharpness = rng.uniform(0.3, 3, shape)
    floats = {
        "projection.weights": rng.normal(0, 0.02, (1, 3 * BANDS, WIDTH)),
        "gaussians.means": rng.normal(size=shape),
        "gaussians.sharpness": sharpness,
        "gaussians.log_peaks": np.log(sharpness / np.sqrt(2 * np.pi)).sum(-1) - np.log(GAUSSIANS_PER_STATE),
        "search.weights": np.zeros(edges),
        "search.beginnings": np.zeros(states),
        "search.endings": np.zeros(states),
        "search.stay": np.full(states, np.log(0.8)),
        "search.leave": np.full(states, np.log(0.2)),
    }
    integers = {
        "gaussians.starts": np.arange(states + 1) * GAUSSIANS_PER_STATE,
        "search.sources": np.zeros(edges),
        "search.targets": np.ones(edges),
        "search.words": np.arange(edges),
        "search.states": np.arange(states),
        "search.starts": np.arange(edges + 1) * STATES_PER_WORD,
    }
    description = {
        "method": "random",
        "words": list(WORDS),
        "conditions": [],
        "sample_rate": SAMPLE_RATE,
        "sets": sets,
        "max_seconds": 5,
        "stages": [
            {"stage": "spectrum", "name": "spectrum", "frame_ms": 25, "hop_ms": 10, "pre_emphasis": 0.97},
            {"stage": "mel", "name": "mel", "low_hz": 100, "high_hz": 3800, "bands": BANDS},
            {"stage": "projection", "name": "projection", "context": 1, "step": 1},
            {"stage": "gaussians", "name": "gaussians"},
        ],
        "search": {"nodes": 2, "beam": 1e6, "acoustic_scale": 0.1},
        "confidence": {"slope": 1, "silence_bias": 0, "threshold": 0},
    }
    tensors = {name: array.astype(np.float32).data for name, array in floats.items()}
    tensors |= {name: array.astype(np.int32).data for name, array in integers.items()}
    return Contents("bank", description, tensors)


def with_tensor(contents, name, array):
    return contents._replace(tensors={**contents.tensors, name: np.ascontiguousarray(array, np.float32).data})


def write_tones(folder):
    """A few WAV files that sound unlike each other."""
    paths = []
    for hertz in (300, 700, 1500, 2900):
        times = np.arange(SAMPLE_RATE // 2) / SAMPLE_RATE
        samples = 3000 * np.sin(2 * np.pi * hertz * times) * np.hanning(len(times))
        paths.append(folder / f"{hertz}.wav")
        with wave.open(str(paths[-1]), "wb") as file:
            file.setparams((1, 2, SAMPLE_RATE, 0, "NONE", ""))
            file.writeframes(samples.astype("<i2").tobytes())
    return paths
