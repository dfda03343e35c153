"""Our recogniser and PocketSphinx behind one face, so that both get the same audio and the same clock."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Protocol

import numpy as np

from rasr.corpus.signals import Samples, resample
from rasr.runtime import Model, Recognizer
from tools.benchmark.cost.sphinx_run import SPHINX_RATE, new_decoder, transcribe


class Transcriber(Protocol):
    def recognise(self, samples: Samples, rate: int) -> str: ...


class Listener:
    """Counts its thread's CPU time in `transcribe`, which takes 16-bit samples at `rate`."""

    def __init__(self, transcribe: Callable[[bytes], str], rate: int) -> None:
        self._transcribe, self._rate = transcribe, rate
        self._cpu_seconds = self._audio_seconds = 0.0

    def recognise(self, samples: Samples, rate: int) -> str:
        pcm = as_pcm(resample(samples, rate, self._rate)).tobytes()
        started = time.thread_time()
        text = self._transcribe(pcm)
        self._cpu_seconds += time.thread_time() - started
        self._audio_seconds += len(samples) / rate
        return text

    @property
    def cost(self) -> float:
        """CPU seconds for each second of audio so far."""
        return self._cpu_seconds / self._audio_seconds


def ours(path: Path, backend: str = "native") -> Listener:
    model = Model(path, backend=backend)
    recognizer = Recognizer(model, reject=False)

    def recognise(pcm: bytes) -> str:
        recognizer.accept(pcm)
        return recognizer.finish().text

    return Listener(recognise, model.sample_rate)


def pocketsphinx(words: Sequence[str]) -> Listener:
    return Listener(partial(transcribe, new_decoder(" | ".join(words))), SPHINX_RATE)


def recognise_in_turn(
    listeners: Mapping[str, Transcriber], audio: Iterable[Samples], rate: int
) -> dict[str, list[str]]:
    """Each file goes to all the listeners before the next, so that a busy machine slows them alike."""
    recognised = [[listener.recognise(samples, rate) for listener in listeners.values()] for samples in audio]
    return dict(zip(listeners, map(list, zip(*recognised, strict=True)), strict=True))


def as_pcm(samples: Samples) -> np.typing.NDArray[np.int16]:
    return np.clip(np.round(samples * 32768), -32768, 32767).astype(np.int16)
