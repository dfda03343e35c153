"""A toy bank whose frames say their states, and the sentences that a model's graph holds."""

import numpy as np

from rasr.runtime import Recognizer
from rasr.runtime.methods.search.grammars import read_grammars
from rasr.runtime.recognizer import model_of
from rasr.trainer.hmm.mixtures import MixtureSet, mixture_arrays
from rasr.trainer.hmm.topology import SILENCE, Topology
from rasr.trainer.pipeline.builder import Part
from tests.parts import MEL, SPECTRUM, builder_of

HEADER = "#JSGF V1.0;\n"
WORDS = ("a", "b", "c", "d", "zurück", "public")
TOPOLOGY = Topology((2,) * len(WORDS))
SPACING = 4  # between the states' means, in deviations


def toy_bank(words=WORDS, beam=40, b_from_a=2 * SPACING):
    """One Gaussian a state, at a multiple of the state's number. Silence's are all at 0."""
    topology = Topology((2,) * len(words))
    count, graph = topology.state_count, topology.one_word()
    means = SPACING * np.array([*[0] * len(SILENCE), *range(len(SILENCE), count)], float)[:, None]
    means[len(SILENCE) + 2 :][:2] += b_from_a - 2 * SPACING
    states = MixtureSet(np.ones(count), means, np.ones((count, 1)), np.arange(count + 1, dtype=np.int32))
    projection = ("projection", {"context": 0, "step": 1}, {"weights": np.ones((1, 20, 1))})
    builder = builder_of(
        SPECTRUM, MEL, projection, ("gaussians", {}, mixture_arrays([states])), words=list(words), method="toy"
    )
    builder.sections["search"] = Part(
        {"nodes": 2, "beam": beam, "acoustic_scale": 1}, graph.arrays(np.full(count, 0.6))
    )
    builder.sections["confidence"] = Part({"slope": 1, "silence_bias": 0, "threshold": 0.5})
    return builder.contents()


def frames_of(sentence):
    """Three frames for each state of each word. A dot is six frames of silence."""
    states = [(0, 0) if word == "." else TOPOLOGY.word_states[WORDS.index(word)] for word in sentence.split()]
    return SPACING * np.repeat(states, 3).astype(float)


def hear(recognizer, frames):
    recognizer.recognition.engine.utterance.load(np.array([frames], np.float32))
    return recognizer._thresholded(recognizer.recognition.hypothesis())


def recognizer_of(contents, **options):
    return Recognizer(model_of(contents), **options)


def sentences(contents, longest, number=0):
    """Each sentence of up to `longest` words, with the weight and the meaning of each path that says it."""
    grammar = read_grammars(contents, len(contents.tensors["search.stay"]))[number]
    prefix = f"search.{number}" if number else "search"
    sources, targets, words, weights, starts, endings = (
        np.asarray(contents.tensors[f"{prefix}.{key}"])
        for key in ("sources", "targets", "words", "weights", "starts", "endings")
    )
    found, paths = {}, [(0, [])]
    for node, edges in paths:
        if edges and (ending := endings[starts[edges[-1] + 1] - 1]) > -np.inf:
            path = (weights[edges].sum() + ending, grammar.meaning(edges))
            found.setdefault(" ".join(grammar.words(edges)), []).append(path)
        if len(edges) < longest:
            paths += [(targets[edge], [*edges, edge]) for edge in np.flatnonzero((sources == node) & (words >= 0))]
    return found
