"""Recognises the utterances of a stream as they end."""

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

from rasr.runtime.listening.segmenter import PAUSE_SECONDS, Segmenter
from rasr.runtime.recognizer import Model, Recognizer, Result, model_of

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

# Half a word is seldom sure, so a partial result is held back only if it is hardly speech at all.
PARTIAL_THRESHOLD = 0.1


class Listener:
    """Hears a stream of any length: `accept` gives the result of each utterance that has ended.

    A pause of `pause_seconds` ends an utterance. The other settings are those of `Recognizer`. Times are in seconds
    from the start of the stream. Threads may share a listener, and take turns.
    """

    def __init__(
        self,
        model: Model,
        *,
        sample_rate: int | None = None,
        pause_seconds: float = PAUSE_SECONDS,
        speed_kmh: float | None = None,
        reject: bool = True,
        threshold: float | None = None,
        grammar: str | None = None,
        alternatives: int = 0,
    ) -> None:
        self._recognizer = Recognizer(
            model,
            sample_rate=sample_rate,
            speed_kmh=speed_kmh,
            reject=reject,
            threshold=threshold,
            grammar=grammar,
            alternatives=alternatives,
        )
        self._model, self._reject, self._lock = model, reject, self._recognizer._lock
        self._sample_rate = sample_rate or model.sample_rate
        self._segmenter = Segmenter(self._recognizer, self._sample_rate, pause_seconds)

    @property
    def grammar(self) -> str | None:
        """The grammar for the utterances that have yet to end. None is the model's default."""
        return self._recognizer.grammar

    @grammar.setter
    def grammar(self, name: str | None) -> None:
        self._recognizer.grammar = name

    @property
    def speed_kmh(self) -> float | None:
        """The car's speed, for the utterances that have yet to end. None if it is unknown."""
        return self._recognizer.speed_kmh

    @speed_kmh.setter
    def speed_kmh(self, speed_kmh: float | None) -> None:
        self._recognizer.speed_kmh = speed_kmh

    def set_list(self, name: str, entries: Iterable[str]) -> tuple[str, ...]:
        """As `Recognizer.set_list`, for the utterances that have yet to end."""
        return self._recognizer.set_list(name, entries)

    def accept(self, pcm: "ReadableBuffer") -> list[Result]:
        """Take mono audio as `Recognizer.accept` does. Gives the utterances that ended in it, rejected ones too."""
        with self._lock:
            return [each.heard_by(self._recognizer, same_stream=True) for each in self._segmenter.accept(pcm)]

    def partial(self) -> Result | None:
        """The best guess at the utterance under way, or None if there is none. It changes no later result."""
        with self._lock:
            if (segment := self._segmenter.so_far()) is None:
                return None
            if self._model._streaming:
                words_so_far = self._recognizer.partial()
                return words_so_far and segment.in_stream(words_so_far)
            self._guesser.grammar, self._guesser.speed_kmh = self.grammar, self.speed_kmh
            result = segment.heard_by(self._guesser, same_stream=False)
        # Nothing should act on a sentence that may yet change.
        return result._replace(tags=(), values=Result.values) if result.text else None

    def finish(self) -> list[Result]:
        """End the stream, and give the results that were still to come. The next audio begins a new one."""
        with self._lock:
            results = [each.heard_by(self._recognizer, same_stream=True) for each in self._segmenter.finish()]
            self._recognizer._recognition.reset(same_stream=False)
        return results

    @cached_property
    def _guesser(self) -> Recognizer:
        model = _open_ended(self._model)
        guesser = Recognizer(model, sample_rate=self._sample_rate, reject=self._reject, threshold=PARTIAL_THRESHOLD)
        guesser._recognition.arena.claim()
        return guesser


def _open_ended(model: Model) -> Model:
    """The same model, but a path may end anywhere in its graphs: the sentence isn't over."""
    contents = model._contents
    anywhere: dict[str, memoryview[Any]] = {
        name: memoryview(bytes(endings.nbytes)).cast("f")
        for name, endings in contents.tensors.items()
        if name.startswith("search.") and name.endswith(".endings")
    }
    return model_of(contents._replace(tensors={**contents.tensors, **anywhere}))
