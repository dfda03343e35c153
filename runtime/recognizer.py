"""The runtime's public face: a model, a recogniser for it, and what that hears."""

import math
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from rasr.runtime.errors import RasrError
from rasr.runtime.model import container
from rasr.runtime.model.container import Contents
from rasr.runtime.model.section import Section
from rasr.runtime.pipeline.assembly import HIGHEST_RATE, LOWEST_RATE
from rasr.runtime.pipeline.engine import Engine
from rasr.runtime.search.assembly import build_decoder
from rasr.runtime.search.confidence import posterior

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer


class Result(NamedTuple):
    """What was heard in one utterance."""

    text: str  # empty if the utterance was rejected
    confidence: float  # that the best guess is right, from 0 to 1
    start: float  # of the best guess's first word, in seconds
    end: float
    condition: str | None  # the profile's condition that the cabin sounded like, if the method asks
    snr_db: float


class Model:
    """A bank or a compiled model, checked and mapped into memory. Any number of threads may share it."""

    def __init__(self, path: str | PathLike[str]) -> None:
        self._open(container.read(Path(path)))

    def _open(self, contents: Contents) -> None:
        self._contents = contents
        model = Section(contents, "model", contents.description)
        self.method = model.text("method")
        self.words = model.names("words")
        self.conditions = model.names("conditions")
        self.sample_rate = model.integer("sample_rate", LOWEST_RATE, HIGHEST_RATE)
        # Making a recogniser checks every stage.
        self.memory_bytes = Recognizer(self)._engine.context.arena.size


def model_of(contents: Contents) -> Model:
    """A model that is not in a file, for the trainer and the compiler."""
    model = Model.__new__(Model)
    model._open(contents)
    return model


class Recognizer:
    """Hears one utterance at a time: `accept` its audio in pieces of any size, then `finish`.

    `sample_rate` is the audio's, by default the model's. `speed_kmh` makes the conditions near that speed
    likelier. With `reject` off there is always a best guess. Each thread needs its own recogniser.
    """

    def __init__(
        self,
        model: Model,
        *,
        sample_rate: int | None = None,
        speed_kmh: float | None = None,
        reject: bool = True,
    ) -> None:
        if sample_rate is not None and not LOWEST_RATE <= sample_rate <= HIGHEST_RATE:
            raise RasrError(f"a sample rate of {sample_rate} Hz is not from {LOWEST_RATE} to {HIGHEST_RATE}")
        if speed_kmh is not None and not 0 <= speed_kmh < math.inf:
            raise RasrError(f"a speed of {speed_kmh} km/h is not a number from 0 up")
        self._model = model
        self._reject = reject
        self._odd_byte = b""

        contents = model._contents
        self._engine = Engine(contents, sample_rate)
        self._decoder = build_decoder(contents, self._engine)
        if speed_kmh is not None:
            self._engine.utterance.speed_kmh = speed_kmh
        confidence = Section(contents, "confidence", contents.description.get("confidence"))
        self._slope = confidence.number("slope", 0, 1e3)
        self._silence_bias = confidence.number("silence_bias", -1e6, 1e6)
        self._threshold = confidence.number("threshold", 0, 1)

    def accept(self, pcm: "ReadableBuffer") -> None:
        """Take mono audio: bytes of little-endian 16-bit samples, or an array of int16 or float32.

        Past the model's longest utterance, this raises RasrError and starts afresh.
        """
        view = memoryview(pcm)
        kind = view.format.lstrip("@=<")
        if kind not in ("B", "h", "f") or view.ndim == 0 or view.nbytes != len(view) * view.itemsize:
            raise RasrError("audio must be one channel of int16 or float32, or bytes of 16-bit samples")
        if not view.nbytes:
            return
        raw = view.cast("B") if view.c_contiguous else memoryview(view.tobytes())
        if kind == "B" and self._odd_byte:
            raw = memoryview(self._odd_byte + raw)
        self._odd_byte = b""
        self._engine.accept(raw, kind == "f")
        if len(raw) % 2:
            self._odd_byte = bytes(raw[-1:])

    def finish(self, *, same_stream: bool = False) -> Result:
        """End the utterance and give its result.

        The next audio starts afresh, unless it is of the `same_stream`: then methods that track the noise
        or the channel carry it over.
        """
        try:
            self._engine.finish()
            return self._result(*self._decoder.decode())
        finally:
            self._engine.reset(same_stream)
            self._odd_byte = b""

    def _result(self, words: list[tuple[int, int, int]], rival_margin: float, silence_margin: float) -> Result:
        utterance = self._engine.utterance
        confidence = posterior(self._slope, rival_margin, silence_margin - self._silence_bias)
        text = " ".join(self._model.words[word] for word, _, _ in words)
        frames = (words[0][1], words[-1][2]) if words else (0, 0)
        start, end = (round(self._engine.seconds_at(frame), 3) for frame in frames)
        return Result(
            text="" if self._reject and confidence < self._threshold else text,
            confidence=round(confidence, 3),
            start=start,
            end=end,
            condition=self._model.conditions[utterance.condition] if utterance.condition >= 0 else None,
            snr_db=round(utterance.snr_db, 1),
        )
