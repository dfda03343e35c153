"""Compiled models with their ONNX and TFLite files, and noisy speech for them."""

import numpy as np

from rasr.compiler.export import export
from rasr.compiler.quantising.tables import quantise
from rasr.corpus.manifest import read_corpus
from rasr.corpus.signals import load_samples
from rasr.runtime import Recognizer
from rasr.runtime.model import container

RATE = 16000


def exported(bank, folder):
    """The path of the model. Its confidence is made to rise slowly, so that it shows any change in the scores."""
    confidence = {**bank.description["confidence"], "slope": 0.05}
    description = {key: value for key, value in bank.description.items() if key != "filler"}
    return written(quantise(bank._replace(description={**description, "confidence": confidence})), folder)


def written(model, folder):
    packed = container.pack(model)
    folder.mkdir(exist_ok=True)
    for suffix, content in {"rasr": packed, **export(packed, "model")}.items():
        (folder / f"model.{suffix}").write_bytes(content)
    return folder / "model.rasr"


def noisy_words(corpus):
    """(word, samples) for one take of each word."""
    rng, takes = np.random.default_rng(0), {each.words[0]: each.audio for each in read_corpus(corpus.test).utterances}
    clean = {word: load_samples(audio, RATE) for word, audio in takes.items()}
    return [(word, np.float32(each / 2 + rng.normal(0, 0.005, len(each)))) for word, each in clean.items()]


def results(model, utterances):
    """As one stream, so that what the stages carry over counts too."""
    recognizer, heard = Recognizer(model, reject=False), []
    for samples in utterances:
        recognizer.accept(np.asarray(samples, np.float32))
        heard.append(recognizer.finish(same_stream=True))
    return heard
