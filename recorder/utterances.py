"""Takes one utterance at a time from a stream, and checks it."""

from collections.abc import Iterable

import numpy as np

from rasr.corpus.mixing import speech_level
from rasr.corpus.signals import Samples, as_samples
from rasr.corpus.words import split_words, word_key
from rasr.runtime import Listener, Model, Recognizer
from rasr.runtime.audio import Audio
from rasr.runtime.audio.samples import Piece

PAUSE_SECONDS, MARGIN_SECONDS, KEPT_SECONDS = 0.9, 0.7, 35
LEAST_LEVEL_DB = -55  # of full scale, in the speech band
CLIPPED, MOST_CLIPPED_SHARE = 0.99, 0.001
ALTERNATIVES = 5
LEAST_CONFIDENCE = 0.05  # far below the model's threshold: the voices that it finds hard are the ones to learn from


class Utterances:
    def __init__(self, model: Model, pieces: Iterable[Piece], sample_rate: int) -> None:
        self._pieces, self.sample_rate = iter(pieces), sample_rate
        self._listener = Listener(model, sample_rate=sample_rate, pause_seconds=PAUSE_SECONDS)
        self._recognizer = Recognizer(model, sample_rate=sample_rate, reject=False, alternatives=ALTERNATIVES)
        self._held, self._dropped = np.zeros(0, np.float32), 0

    def take(self) -> Samples | None:
        """The next speech, with some quiet around it. None at the end of the stream."""
        rate = self.sample_rate
        for piece in self._pieces:
            self._held = np.append(self._held, as_samples(Audio(piece, rate)))
            excess = max(len(self._held) - KEPT_SECONDS * rate, 0)
            self._held, self._dropped = self._held[excess:], self._dropped + excess
            for result in self._listener.accept(piece):
                if result.reason != "no speech":
                    times = (result.start - MARGIN_SECONDS, result.end + MARGIN_SECONDS)
                    start, end = (max(round(seconds * rate) - self._dropped, 0) for seconds in times)
                    return self._held[start:end]
        return None

    def fault(self, samples: Samples, sentence: str) -> str | None:
        """Why this is no good recording of the sentence, if it isn't."""
        if np.mean(np.abs(samples) >= CLIPPED) > MOST_CLIPPED_SHARE:
            return "It clipped: lower the microphone's gain."
        if speech_level(samples, self.sample_rate) < 10 ** (LEAST_LEVEL_DB / 10):
            return "It was too quiet: come closer, or raise the microphone's gain."
        self._recognizer.accept(np.ascontiguousarray(samples).data)
        result = self._recognizer.finish()
        hypotheses = [(result.text, result.confidence), *(each[:2] for each in result.alternatives)]
        if any(_keys(text) == _keys(sentence) and sure >= LEAST_CONFIDENCE for text, sure in hypotheses):
            return None
        return (
            f"It sounded like {result.text!r}."
            if result.confidence >= LEAST_CONFIDENCE
            else "It was not that sentence."
        )


def _keys(text: str) -> list[str]:
    return list(map(word_key, split_words(text)))
