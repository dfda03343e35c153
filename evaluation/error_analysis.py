"""A look inside a model at one utterance: its log-mel power before and after compensation, and where the words fell."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.fft import idct

from rasr.corpus.signals import Samples
from rasr.runtime.methods.native import Engine
from rasr.runtime.model.container import Contents
from rasr.runtime.recognizer import Recognizer, model_of
from rasr.trainer.hmm.topology import NO_WORD, Edge, WordGraph
from rasr.trainer.tensors import Features, named_tensors

StageSettings = dict[str, Any]

# The stages of a plain front end, and the plain stage that stands in for one that needs its enhancement.
PLAIN_STAGES = {"spectrum": "spectrum", "mel": "mel", "bark": "bark", "levels": "levels", "uss_levels": "levels"}
PLAIN_FLOOR_DB = 50
LEAVES_NO_PICTURE = ("plp", "normalised_energy", "projection", "pairs")
CHANGES_NO_PICTURE = ("bandwidth_extension", "selection", "cepstra", "deltas")  # at the model's own rate
WIDEST_BEAM = 1e6


class Picture(NamedTuple):
    """Power in dB, (bands, frames), from `start` to `end` seconds."""

    decibels: Features
    start: float
    end: float
    band_hz: Sequence[float]
    from_cepstra: bool  # and so smoothed across the bands, on a scale of its own


class Span(NamedTuple):
    word: str
    start: float
    end: float


@dataclass(frozen=True)
class ErrorAnalysis:
    before: Picture
    after: Picture | None  # None if no stage works on the picture
    said: list[Span]  # empty if the model can't say the transcript
    recognised: list[Span]


def examine(
    contents: Contents, samples: Samples, sample_rate: int, transcript: Sequence[str], grammar: str | None = None
) -> ErrorAnalysis:
    shaping = _picture_stages(contents)
    plain = [_made_plain(each) for each in contents.description["stages"] if each["stage"] in PLAIN_STAGES]
    forced = _forced_to(contents, transcript) if transcript else None
    return ErrorAnalysis(
        before=_picture(contents, plain, samples, sample_rate),
        after=_picture(contents, shaping, samples, sample_rate) if compensating_stages(contents) else None,
        said=_spans(forced, samples, sample_rate) if forced else [],
        recognised=_spans(contents, samples, sample_rate, grammar),
    )


def compensating_stages(contents: Contents) -> list[str]:
    """The stages whose work shows in the picture."""
    names = (each["stage"] for each in _picture_stages(contents))
    return [name for name in names if name not in PLAIN_STAGES and name not in CHANGES_NO_PICTURE]


def _picture_stages(contents: Contents) -> list[StageSettings]:
    """The stages up to the last that changes the picture, as long as one can be had."""
    stages = []
    for settings in contents.description["stages"][:-1]:
        if settings["stage"] in LEAVES_NO_PICTURE:
            break
        stages.append(settings)
    while stages and stages[-1]["stage"] in CHANGES_NO_PICTURE:
        stages.pop()
    return stages


def _made_plain(settings: StageSettings) -> StageSettings:
    stage = PLAIN_STAGES[settings["stage"]]
    return settings if stage == settings["stage"] else {"stage": stage, "name": stage, "floor_db": PLAIN_FLOOR_DB}


def _picture(contents: Contents, stages: list[StageSettings], samples: Samples, sample_rate: int) -> Picture:
    engine = Engine(contents._replace(description={**contents.description, "stages": stages}), sample_rate)
    engine.accept(samples.data.cast("B"), True)
    engine.finish()
    band_hz = engine.context.band_hz
    features = np.array(engine.utterance.features)
    cepstra = next((each["count"] for each in stages if each["stage"] == "cepstra"), 0)
    # Any deltas lie below the rows that are taken.
    log_power = idct(features[:cepstra], n=len(band_hz), axis=0, norm="ortho") if cepstra else features[: len(band_hz)]
    decibels = np.asarray(log_power * (10 / np.log(10)), np.float32)
    return Picture(decibels, engine.seconds_at(0), engine.seconds_at(features.shape[1]), band_hz, bool(cepstra))


def _spans(contents: Contents, samples: Samples, sample_rate: int, grammar: str | None = None) -> list[Span]:
    recognizer = Recognizer(model_of(contents), sample_rate=sample_rate, reject=False, grammar=grammar)
    recognizer.accept(samples.data)
    return [Span(word.text, word.start, word.end) for word in recognizer.finish().words]


def _forced_to(contents: Contents, transcript: Sequence[str]) -> Contents | None:
    """The model with a graph that says only the transcript, or None if it lacks one of the words."""
    chains = _chains(contents)
    if not all(word.casefold() in chains for word in transcript):
        return None
    words = [(node, node + 1, word.casefold()) for node, word in enumerate(transcript)]
    pauses = [(node, node, "") for node in range(len(transcript) + 1)]
    edges = (
        edge._replace(source=source, target=target)
        for source, target, word in words + pauses
        for edge in chains.get(word, ())
    )
    graph = WordGraph(tuple(edges))
    arrays = graph.arrays(np.exp(np.asarray(contents.tensors["search.stay"], float)))
    search = {**contents.description["search"], "nodes": graph.nodes, "beam": WIDEST_BEAM}
    description = {**contents.description, "search": search, "grammars": None}
    return Contents(contents.source, description, {**contents.tensors, **named_tensors("search", arrays)})


def _chains(contents: Contents) -> dict[str, list[Edge]]:
    """The ways through each word's states in the model's own graph, and under "" those through silence."""
    words, weights, starts, states = (
        np.asarray(contents.tensors[f"search.{key}"]).tolist() for key in ("words", "weights", "starts", "states")
    )
    distinct = {
        (word, tuple(states[first:end])): weight
        for word, weight, (first, end) in zip(words, weights, pairwise(starts), strict=True)
    }
    chains = defaultdict(list)
    for (word, chain), weight in distinct.items():
        spelling = "" if word == NO_WORD else contents.description["words"][word].casefold()
        chains[spelling].append(Edge(0, 0, word, chain, weight))
    return chains
