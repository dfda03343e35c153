import numpy as np
import pytest
import soundfile

from rasr.trainer import cli
from tools.synthetic_corpus import synthesise

BRIEF = """stages = [
    { stage = "spectrum" }, { stage = "mel" }, { stage = "levels" }, { stage = "selection", learn_snr_map = false },
    { stage = "cepstra" }, { stage = "projection", context = 2, terms = 3, width = 10 },
    { stage = "gaussians", gaussians = 1 }, { stage = "discriminative" },
]
mixing = { copies = 3, noise_colour_db = 0 }
"""


@pytest.fixture(scope="session")
def brief_corpus(tmp_path_factory):
    return synthesise(tmp_path_factory.mktemp("brief"), words=("map", "go"), takes=6, test_takes=1, sample_rate=8000)


@pytest.fixture
def train(brief_corpus, tmp_path, monkeypatch):
    """rasr-train in a folder with a brief recipe and two profiles."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "brief.toml").write_text(BRIEF)
    for seed, name in enumerate(("hiss", "rush")):
        soundfile.write(f"{name}.wav", np.random.default_rng(seed).normal(0, 0.1, 16000), 8000)
    hiss, rush = (f'{{ name = "{name}", recording = "{name}.wav" }}' for name in ("hiss", "rush"))
    (tmp_path / "van.toml").write_text(f"condition = [{hiss}]")
    (tmp_path / "coupe.toml").write_text(f"condition = [{rush}, {hiss}]")
    usual = ["--corpus", str(brief_corpus.train), "--profile", "van.toml", "--method", "brief.toml"]
    return lambda options: cli.main([*usual, *options.split()])
