import numpy as np
import pytest

from rasr.compiler.grammar import with_grammars
from rasr.corpus.manifest import read_corpus
from rasr.corpus.noises import condition_noise, read_profile
from rasr.corpus.signals import load_samples
from rasr.runtime.model import container
from rasr.runtime.native import available_kernels
from tools.benchmark.streams import make_stream

RATE = 16000


@pytest.fixture(params=available_kernels())
def each_kernel(request, monkeypatch):
    monkeypatch.setenv("RASR_KERNELS", request.param)
    return request.param


@pytest.fixture(scope="session")
def commands(tiny_corpus):
    """Six pairs of a word and its samples, which begin and end with the word."""
    pairs = [(each.words[0], load_samples(each.audio, RATE)) for each in read_corpus(tiny_corpus.test).utterances]
    return [(word, _trimmed(samples)) for word, samples in pairs[::4] + pairs[2::4]]


@pytest.fixture(scope="session")
def cabins():
    profile = read_profile("saloon")
    return {each.name: condition_noise(profile, each, RATE, 0) for each in profile.conditions[::3]}


@pytest.fixture(scope="session")
def stream(commands, cabins):
    """The commands at 15 dB, in cabins that change."""
    return make_stream([samples for _, samples in commands], list(cabins.values()), 15, np.random.default_rng(0))


@pytest.fixture(scope="session")
def model_with_grammars(tiny_bank, tmp_path_factory):
    folder = tmp_path_factory.mktemp("grammars")
    rules = {"one": "(cancel | navigate | radio) {action}", "three": "radio navigate {action=go} cancel"}
    for name, rule in rules.items():
        (folder / f"{name}.gram").write_text(f"#JSGF V1.0;\ngrammar {name};\npublic <{name}> = {rule};")
    contents = with_grammars(container.read(tiny_bank), [folder / f"{name}.gram" for name in rules])
    (folder / "model.rasr").write_bytes(container.pack(contents))
    return folder / "model.rasr"


def _trimmed(samples):
    loud = np.flatnonzero(abs(samples) > 0.03 * abs(samples).max())
    return samples[loud[0] : loud[-1]]
