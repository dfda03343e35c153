"""What must come of any file: a clear error or a valid run, in bounded time and memory."""

import json
import signal
import sys
import tracemalloc
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from rasr.runtime import Model, RasrError, Recognizer, Result
from rasr.runtime.audio import Audio, read_audio
from rasr.runtime.command.printing import as_json
from rasr.runtime.model.arena import MAX_ARENA_BYTES
from rasr.runtime.model.container import Contents, read, unpack
from rasr.runtime.recognizer import model_of
from rasr.runtime.result import Word

FIXTURES = Path(__file__).parents[2] / "tests/fixtures"
SOURCE = "fuzzed.rasr"
MAX_CPU_SECONDS = 20.0
MAX_HEAP_BYTES = MAX_ARENA_BYTES // 4  # beside the arena's large blocks, which are mapped and have their own limit
ALTERNATIVES = 2
LEAST_MAX_SECONDS = 1  # that a model may have


def fixture_models() -> list[Contents]:
    """The stored banks and models of every format, that can hear as they are."""
    stored = [read(path) for path in sorted(FIXTURES.glob("format-*/*")) if path.suffix in (".bank", ".rasr")]
    return [each for each in stored if "streaming" not in each.description or "grammars" in each.description]


def runs(file: bytes) -> bool:
    """False if `file` is refused as it should be. Anything else that goes wrong raises, or ends the process."""
    with _bounded():
        try:
            _hear(model_of(unpack(memoryview(file), SOURCE)))
        except RasrError as error:
            assert str(error).startswith(f"{SOURCE}: "), f"the error doesn't name the file: {error}"
            return False
        return True


@contextmanager
def _bounded() -> Iterator[None]:
    # A bounds check in a loop without the GIL can't raise its error, and only reports it.
    reported: list[sys.UnraisableHookArgs] = []
    usual_hook, sys.unraisablehook = sys.unraisablehook, reported.append
    # SIGPROF ends the process even inside a kernel. It counts CPU time, so a busy machine can't set it off.
    signal.setitimer(signal.ITIMER_PROF, MAX_CPU_SECONDS)
    tracemalloc.start()
    try:
        yield
        _, peak = tracemalloc.get_traced_memory()
        assert peak <= MAX_HEAP_BYTES, f"it allocated {peak:,} bytes"
        assert not reported, f"{reported[0].exc_value!r} in {reported[0].object}"
    finally:
        sys.unraisablehook = usual_hook
        tracemalloc.stop()
        signal.setitimer(signal.ITIMER_PROF, 0)


def _hear(model: Model) -> None:
    """As one stream: a scrap of audio, and then a word with each of the first and last grammars."""
    samples, rate = _speech()
    if model.contents.description.get("max_seconds") != LEAST_MAX_SECONDS:
        samples = samples[rate // 5 : -rate // 5]  # there is no filling its buffers, so save the time
    recognizer = Recognizer(model, sample_rate=rate, speed_kmh=80, reject=False, alternatives=ALTERNATIVES)
    grammars = dict.fromkeys(model.grammars[:1] + model.grammars[-1:] or [None])
    for recognizer.grammar, piece in [(None, samples[:50]), *((name, samples) for name in grammars)]:
        recognizer.accept(piece)
        _check(recognizer.finish(same_stream=True), model, len(piece) / rate)


def _check(result: Result, model: Model, seconds: float) -> None:
    def refuse(number: str) -> None:
        raise AssertionError(f"{number} in {result}")

    json.loads(as_json(SOURCE, result, None), parse_constant=refuse)
    assert model.lists or {word.text for word in result.words} <= set(model.words), result
    assert all(0 <= each.confidence <= 1 for each in result.alternatives), result.alternatives
    for word in (Word(result.text, result.start, result.end, result.confidence), *result.words):
        assert 0 <= word.confidence <= 1 and 0 <= word.start <= word.end <= seconds + 0.001, word


@cache
def _speech() -> Audio:
    """It lasts LEAST_MAX_SECONDS."""
    return read_audio(FIXTURES / "format-1/noisy.wav")
