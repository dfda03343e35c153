"""The runtime's public face: a model, a recogniser for it, and what that hears."""

import math
from collections.abc import Iterable
from os import PathLike
from threading import RLock
from typing import TYPE_CHECKING

from rasr.runtime.audio.feed import Feed
from rasr.runtime.backends import Backend, open_backend
from rasr.runtime.errors import RasrError
from rasr.runtime.model import container
from rasr.runtime.model.container import Contents
from rasr.runtime.model.meaning import tag_names
from rasr.runtime.model.section import Section
from rasr.runtime.native import HIGHEST_RATE, LOWEST_RATE
from rasr.runtime.result import Result
from rasr.runtime.stock import model_path
from rasr.runtime.streaming.model import StreamingModel

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

    from rasr.runtime.methods.model import HmmModel

__all__ = ["Model", "Recognizer", "Result", "model_of"]

MAX_ALTERNATIVES = 20


class Model:
    """A bank or a compiled model, checked and read into memory. Any number of threads may share it.

    `path` may also name a stock model, such as "commands". `grammars` names those that were compiled in, the default
    first, and `lists` the rules that were left open. A `backend` other than "native" computes through the ONNX or
    TFLite file beside the model, on the workstation.
    """

    def __init__(self, path: str | PathLike[str], *, backend: str = "native") -> None:
        path = model_path(path)
        self._open(container.read(path), open_backend(path, backend))

    def _open(self, contents: Contents, backend: Backend | None) -> None:
        self.contents, self.backend = contents, backend
        model = Section(contents, "model", contents.description)
        self.method = model.text("method")
        if "desk" in contents.description:
            raise RasrError(
                f"{contents.source}: {self.method} is a workstation-only method, for rasr-eval: {model.text('desk')}"
            )
        self.sample_rate = model.integer("sample_rate", LOWEST_RATE, HIGHEST_RATE)
        self.family: HmmModel | StreamingModel
        if "streaming" in contents.description:
            self.family = StreamingModel(contents, backend)
        else:
            from rasr.runtime.methods import model as hmms  # The bundles of streaming networks leave it out.

            self.family = hmms.HmmModel(contents, backend)
        family = self.family
        self.words, self.conditions = family.words, family.conditions
        self.grammars, self.lists = family.grammars, family.lists
        self.memory_bytes, self.threshold = family.memory_bytes, family.threshold

    def tags(self, grammar: str | None = None) -> tuple[str, ...]:
        """The names that a result's `values` may have under that grammar, or the default one."""
        return tag_names(Recognizer(self, grammar=grammar).recognition.marks)


def model_of(contents: Contents, backend: Backend | None = None) -> Model:
    """A model that is not in a file, for the trainer and the compiler."""
    model = Model.__new__(Model)
    model._open(contents, backend)
    return model


class RecognizerBase:
    """The settings that a recogniser and a listener share.

    `sample_rate` is the audio's, by default the model's. `speed_kmh` makes the conditions near that speed
    likelier. A hypothesis whose confidence is below `threshold`, by default the model's, is rejected, unless `reject`
    is off. Each result lists up to `alternatives` hypotheses. Threads may share one, and take turns.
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
        self.model, self._sample_rate = model, sample_rate or model.sample_rate
        self._feed, self._lock = Feed(), RLock()
        self.threshold = (model.threshold if threshold is None else threshold) if reject else None
        self.recognition = model.family.recognition(sample_rate, int(alternatives), self.threshold or 0)
        self.grammar, self.speed_kmh = grammar, speed_kmh

    @property
    def grammar(self) -> str | None:
        """The grammar for the utterances that have yet to end. Setting it takes no memory; None is the default."""
        return self._grammar

    @grammar.setter
    def grammar(self, name: str | None) -> None:
        names = self.model.grammars
        if name is not None and name not in names:
            known = ", ".join(names) or "none: compile it with --grammar"
            raise RasrError(f"{self.model.contents.source}: has no grammar {name!r}; it has {known}")
        number = 0 if name is None else names.index(name)
        with self._lock:
            self.recognition.choose(number)
            self._grammar = names[number] if names else None

    @property
    def speed_kmh(self) -> float | None:
        """The car's speed, for the utterances that have yet to end. None if it is unknown."""
        return self._speed_kmh

    @speed_kmh.setter
    def speed_kmh(self, speed_kmh: float | None) -> None:
        if speed_kmh is not None and not 0 <= speed_kmh < math.inf:
            raise RasrError(f"a speed of {speed_kmh} km/h is not a number from 0 up")
        with self._lock:
            self.recognition.set_speed(speed_kmh)
            self._speed_kmh = speed_kmh

    def set_list(self, name: str, entries: Iterable[str]) -> tuple[str, ...]:
        """Replace an open list, for the utterance under way too. Gives the entries that can't be pronounced."""
        replacement, left_out = self.model.family.new_list(name, entries)  # while the audio goes on
        with self._lock:
            self.recognition.set_list(name, replacement)
        return left_out

    def _thresholded(self, hypothesis: Result) -> Result:
        if hypothesis.words and hypothesis.confidence >= (self.threshold or 0):
            hypothesis.reason = None
            return hypothesis
        return hypothesis._replace(text="", words=(), tags=(), values=Result.values)


class Recognizer(RecognizerBase):
    """Hears one utterance at a time: `accept` its audio in pieces of any size, then `finish`."""

    def accept(self, pcm: "ReadableBuffer") -> None:
        """Take mono audio: bytes of little-endian 16-bit samples, or an array of int16 or float32.

        Past the model's longest utterance, this raises RasrError and starts afresh.
        """
        with self._lock:
            samples, floats = self._feed.whole_samples(pcm)
            try:
                self.recognition.accept(samples, floats)
            except RasrError:
                self._feed.reset()
                raise

    def partial(self) -> Result | None:
        """A streaming network's words so far, or None. It has no tags, since nothing should act on it."""
        with self._lock:
            result = self.recognition.partial()
        return result if result.text else None

    def finish(self, *, same_stream: bool = False) -> Result:
        """End the utterance and give its result.

        The next audio starts afresh, unless it is of the `same_stream`: then methods that track the noise
        or the channel carry it over.
        """
        with self._lock:
            try:
                return self._thresholded(self.recognition.finish())
            finally:
                self.recognition.reset(same_stream)
                self._feed.reset()
