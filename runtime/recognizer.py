"""The runtime's public face: a model, a recogniser for it, and what that hears."""

import math
from os import PathLike

from rasr.runtime.errors import RasrError
from rasr.runtime.hints import TYPE_CHECKING
from rasr.runtime.model import container
from rasr.runtime.model.container import Contents
from rasr.runtime.model.section import Section
from rasr.runtime.pipeline.assembly import HIGHEST_RATE, LOWEST_RATE
from rasr.runtime.pipeline.engine import Engine
from rasr.runtime.pipeline.feed import Feed
from rasr.runtime.search.assembly import build_decoder, scorer_of
from rasr.runtime.search.confidence import build_judge, unprompted_prior
from rasr.runtime.search.grammars import read_grammars
from rasr.runtime.search.result import Alternative, Result, Word
from rasr.runtime.stock import model_path

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

__all__ = ["Model", "Recognizer", "Result", "model_of"]

MAX_ALTERNATIVES = 20


class Model:
    """A bank or a compiled model, checked and mapped into memory. Any number of threads may share it.

    `path` may also be "commands", for the stock model.
    `grammars` names those that were compiled in, the default first. A `backend` other than "native" computes through
    the ONNX or TFLite file beside the model, on the workstation.
    """

    def __init__(self, path: str | PathLike[str], *, backend: str = "native") -> None:
        path = model_path(path)
        contents = container.read(path)
        self._open(contents)
        if backend != "native":
            from rasr.runtime.backends import attach  # A head unit has no use for it.

            self._open(attach(contents, path, backend))

    def _open(self, contents: Contents) -> None:
        self._contents = contents
        model = Section(contents, "model", contents.description)
        self.method = model.text("method")
        if "desk" in contents.description:
            raise RasrError(f"{contents.source}: {self.method} is a desk method, for rasr-eval: {model.text('desk')}")
        self.words = model.names("words")
        self.conditions = model.names("conditions")
        self.sample_rate = model.integer("sample_rate", LOWEST_RATE, HIGHEST_RATE)
        # Making a recogniser checks every stage.
        recognizer = Recognizer(self)
        self.memory_bytes = recognizer._engine.context.arena.size
        self.threshold = recognizer._threshold
        self.grammars = tuple(each.name for each in recognizer._grammars if each.name is not None)


def model_of(contents: Contents) -> Model:
    """A model that is not in a file, for the trainer and the compiler."""
    model = Model.__new__(Model)
    model._open(contents)
    return model


class Recognizer:
    """Hears one utterance at a time: `accept` its audio in pieces of any size, then `finish`.

    `sample_rate` is the audio's, by default the model's. `speed_kmh` makes the conditions near that speed
    likelier. A guess whose confidence is below `threshold`, by default the model's, is rejected, unless `reject` is
    off. Each result lists up to `alternatives` guesses. Each thread needs its own recogniser.
    """

    def __init__(
        self,
        model: Model,
        *,
        sample_rate: int | None = None,
        speed_kmh: float | None = None,
        reject: bool = True,
        threshold: float | None = None,
        grammar: str | None = None,
        alternatives: int = 0,
    ) -> None:
        if sample_rate is not None and not LOWEST_RATE <= sample_rate <= HIGHEST_RATE:
            raise RasrError(f"a sample rate of {sample_rate} Hz is not from {LOWEST_RATE} to {HIGHEST_RATE}")
        if threshold is not None and not 0 <= threshold <= 1:
            raise RasrError(f"a threshold of {threshold} is not a number from 0 to 1")
        if alternatives not in range(MAX_ALTERNATIVES + 1):
            raise RasrError(f"{alternatives} alternatives is not a whole number from 0 to {MAX_ALTERNATIVES}")
        self._model = model
        self._reject = reject
        self._alternatives = int(alternatives)
        self._feed = Feed()
        self._rise_db: float | None = None  # of an utterance that a detector has found, and not a button

        contents = model._contents
        self._engine = Engine(contents, sample_rate)
        states, arena = scorer_of(contents, self._engine).width, self._engine.context.arena
        self._grammars = read_grammars(contents, states)
        self._decoder = decoder = build_decoder(contents, self._engine, self._grammars)
        self.grammar = grammar
        if alternatives:
            from rasr.runtime.search.ranking import Ranking  # Most programs have no use for it.

            self._ranking = Ranking(decoder.graphs, decoder.scores, arena, decoder.beam, self._alternatives + 1)
        self.speed_kmh = speed_kmh
        self._judge = build_judge(contents, decoder, states, arena)
        self._threshold = self._judge.threshold if threshold is None else threshold

    @property
    def grammar(self) -> str | None:
        """The grammar that the next `finish` uses. Setting it takes no memory; None is the model's default."""
        return self._grammar.name

    @grammar.setter
    def grammar(self, name: str | None) -> None:
        names = [each.name for each in self._grammars]
        if name is not None and name not in names:
            known = ", ".join(filter(None, names)) or "none: compile it with --grammar"
            raise RasrError(f"{self._model._contents.source}: has no grammar {name!r}; it has {known}")
        number = 0 if name is None else names.index(name)
        self._grammar = self._grammars[number]
        self._decoder.choose(number)

    @property
    def speed_kmh(self) -> float | None:
        """The car's speed, as the next `finish` takes it. None if it is unknown."""
        return self._speed_kmh

    @speed_kmh.setter
    def speed_kmh(self, speed_kmh: float | None) -> None:
        if speed_kmh is not None and not 0 <= speed_kmh < math.inf:
            raise RasrError(f"a speed of {speed_kmh} km/h is not a number from 0 up")
        self._speed_kmh = speed_kmh
        self._engine.utterance.speed_kmh = math.nan if speed_kmh is None else speed_kmh

    def accept(self, pcm: "ReadableBuffer") -> None:
        """Take mono audio: bytes of little-endian 16-bit samples, or an array of int16 or float32.

        Past the model's longest utterance, this raises RasrError and starts afresh.
        """
        samples, floats = self._feed.whole_samples(pcm)
        try:
            self._engine.accept(samples, floats)
        except RasrError:
            self._feed.reset()
            raise

    def finish(self, *, same_stream: bool = False) -> Result:
        """End the utterance and give its result.

        The next audio starts afresh, unless it is of the `same_stream`: then methods that track the noise
        or the channel carry it over.
        """
        try:
            self._engine.finish()
            return self._result()
        finally:
            self._engine.reset(same_stream)
            self._feed.reset()

    def _result(self) -> Result:
        _, rival_margin, silence_margin = self._decoder.decode()
        steps, utterance = self._decoder.steps(), self._engine.utterance
        edges = [step.edge for step in steps]
        noise_prior = 0 if self._rise_db is None else unprompted_prior(utterance.snr_db, self._rise_db)
        confidence, word_confidences, doubt = self._judge.belief(steps, rival_margin, silence_margin, noise_prior)
        words = [
            Word(text, self._seconds_at(step.start), self._seconds_at(step.end), round(share, 3))
            for text, step, share in zip(self._grammar.words(edges), steps, word_confidences, strict=True)
        ]
        result = Result(
            text="",
            confidence=round(confidence, 3),
            start=words[0].start if words else self._seconds_at(0),
            end=words[-1].end if words else self._seconds_at(0),
            condition=self._model.conditions[utterance.condition] if utterance.condition >= 0 else None,
            snr_db=round(utterance.snr_db, 1),
        )
        if self._alternatives and words:
            result = result._replace(alternatives=self._ranked(edges, confidence))
        if not words or (self._reject and result.confidence < self._threshold):
            return result._replace(reason=doubt)
        text = " ".join(word.text for word in words)
        return result._replace(text=text, words=tuple(words), **self._grammar.meaning(edges)._asdict())

    def _ranked(self, best: list[int], confidence: float) -> tuple[Alternative, ...]:
        """The best guess, whose words lie on the edges `best`, and the next. Their confidences sum to 1 at most."""
        grammar = self._grammar
        finite = (each for each in self._ranking.rank(grammar.graph) if math.isfinite(each[0]))  # if a model is damaged
        ranked = sorted(finite, key=lambda each: -each[0])
        others = [each for each in ranked if grammar.words(each[1]) != grammar.words(best)]
        shares = [confidence * math.exp(self._judge.slope * (score - ranked[0][0])) for score, _ in others]
        room = (1 - confidence) / max(sum(shares), 1 - confidence, 1e-30)
        guesses = [
            (confidence, best),
            *((room * share, edges) for share, (_, edges) in zip(shares, others, strict=True)),
        ]
        alternatives = [
            Alternative(" ".join(grammar.words(edges)), round(share, 3), *grammar.meaning(edges))
            for share, edges in guesses[: self._alternatives]
        ]
        return tuple(alternatives)

    def _seconds_at(self, frame: int) -> float:
        return round(self._engine.seconds_at(frame), 3)
