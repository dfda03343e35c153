"""The two recognisers under one grammar, and the audio that both are given."""

import hashlib
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from pocketsphinx import Decoder

from rasr.compiler.grammar import with_grammars
from rasr.corpus.listings import Entry
from rasr.corpus.manifest import Corpus, Utterance
from rasr.corpus.noises import recorded_noise
from rasr.corpus.words import split_words
from rasr.evaluation.scenarios import Playback, Scenario
from rasr.runtime import Model, Recognizer, Result
from rasr.runtime.files import write_atomically
from rasr.runtime.model import container
from rasr.runtime.model.meaning import Tags
from rasr.runtime.model.section import Section
from rasr.runtime.stock import model_path
from rasr.runtime.streaming.model import StreamingModel
from tools.benchmark.cost.sphinx_run import transcribe
from tools.benchmark.listeners import as_pcm
from tools.benchmark.workbench import CABINS

RATE, LONGEST_SECONDS = 16_000, 30

Pcm = NDArray[np.int16]


class Bench:
    def __init__(self, data: Path, corpora: Path, work: Path, bank: str) -> None:
        self.data, self.corpora, self.work = data, corpora, work
        self._bank = container.read(model_path(bank))

    def grammar(self, name: str, rules: str) -> Path:
        write_atomically(path := self.work / f"{name}.gram", f"#JSGF V1.0;\ngrammar {name};\n{rules}\n".encode())
        return path

    def compiled(self, grammar: str | Path | None, lists: Sequence[str] = (), wake: Sequence[str] = ()) -> Path:
        """The file that rasr-compile would write."""
        path = self.work / f"{Path(grammar or 'wake').stem}.rasr"
        write_atomically(
            path, container.pack(with_grammars(self._bank, [grammar] if grammar else [], lists=lists, wake=wake))
        )
        return path

    def scenario(self, snr_db: float | None, noises: Sequence[str] = CABINS) -> Scenario:
        if snr_db is None:
            return Scenario("clean")
        loaded = tuple(recorded_noise(self.data / f"noise/test/{name}.flac", RATE) for name in noises)
        return Scenario(f"{noises[0] if len(noises) == 1 else 'cabins'} at {snr_db:g} dB", loaded, snr_db)


class Sphinx:
    """Its answers are kept under the hash of the grammar and the audio, for it is slow."""

    def __init__(self, grammar: Path, work: Path) -> None:
        self._grammar, self._path = grammar, work / "pocketsphinx.tsv"
        lines = self._path.read_text().splitlines() if self._path.exists() else []
        self._answers = dict(line.split("\t") for line in lines)

    @cached_property
    def decoder(self) -> Decoder:
        return Decoder(jsgf=str(self._grammar), samprate=RATE, bestpath=False, loglevel="FATAL")

    def words(self, pcm: Pcm) -> list[str]:
        key = hashlib.sha256(self._grammar.read_bytes() + pcm.tobytes()).hexdigest()[:16]
        if key not in self._answers:
            self._answers[key] = transcribe(self.decoder, pcm.tobytes())
            with self._path.open("a") as answers:
                print(key, self._answers[key], sep="\t", file=answers)
        return self._answers[key].split()


def recognise(recognizer: Recognizer, pcm: Pcm) -> Result:
    recognizer.accept(pcm.data)
    return recognizer.finish()


def played(corpus: Corpus, scenario: Scenario) -> Iterator[Pcm]:
    return (as_pcm(samples[: LONGEST_SECONDS * RATE]) for samples in Playback(corpus, padded=False).audio(scenario))


def corpus_of(entries: Sequence[Entry]) -> Corpus:
    utterances = (Utterance(each.audio, split_words(each.text), each.speaker, each.row, RATE, 0) for each in entries)
    return Corpus(Path(), tuple(utterances))


def values_of(model: Model, words: Sequence[str]) -> dict[str, str] | None:
    """What another recogniser's words mean in the model's first grammar. None if they are no sentence of it."""
    assert isinstance(model.family, StreamingModel)
    section, paths = Section(model.contents, "grammar.0", {}), {0: list[int]()}
    sources, targets, labels = (section.tensor(key, "i", None) for key in ("sources", "targets", "words"))
    tags = Tags(section, model.family.marks[0], len(sources), len(finals := section.floats("finals", None)))
    for word in words:
        edges = (edge for edge, source in enumerate(sources) if source in paths and model.words[labels[edge]] == word)
        paths = {targets[edge]: [*paths[sources[edge]], edge] for edge in edges}
    endings = [(path, node) for node, path in paths.items() if np.isfinite(finals[node])]
    return tags.meaning(*endings[0], words).values if endings else None
