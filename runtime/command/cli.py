"""rasr-run: recognise audio files and streams."""

import atexit
import gc
import sys
from argparse import Namespace
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

from rasr.runtime import Listener, Model, RasrError, Recognizer, Result
from rasr.runtime.audio import Audio, bandwidth_warning, open_stream, read_utterance
from rasr.runtime.audio.reader import TooLongError
from rasr.runtime.command.explanation import Explanation, explain
from rasr.runtime.command.list_files import read_lists
from rasr.runtime.command.monitor import Meter, RecentAudio
from rasr.runtime.command.options import PROGRAM, read_options
from rasr.runtime.command.printing import as_json, as_text
from rasr.runtime.errors import EXIT_BAD_INPUT, report, run_command
from rasr.runtime.listener import check_pause
from rasr.runtime.recognizer import RecognizerBase
from rasr.runtime.result import NO_SPEECH

EXPLAINED_ALTERNATIVES = 3


def main(arguments: Sequence[str] | None = None) -> int:
    atexit.register(gc.freeze)  # The last collection would take longer than ten words.
    return run_command(PROGRAM, partial(_run, read_options(arguments)))


def _run(options: Namespace) -> int:
    options.continuous |= options.mic is not None
    if options.pause is not None and not options.continuous:
        raise RasrError("--pause needs --continuous: without it, a whole file is one utterance")
    run = _Run(options)
    if options.mic is not None:
        run.listen_to_microphone(options.mic)
    recognise = run.listen if options.continuous else run.recognise
    status = 0
    for name in options.files:
        try:
            recognise(name)
        except RasrError as error:
            report(PROGRAM, error)
            status = EXIT_BAD_INPUT
    return status


class _Run:
    def __init__(self, options: Namespace) -> None:
        self._options = options
        self._model = Model(options.model, backend=options.backend)
        usual_alternatives = EXPLAINED_ALTERNATIVES if options.explain else 0
        self._lists = read_lists(options.list)
        self._left_out: set[tuple[str, str]] = set()
        self._settings: dict[str, Any] = {
            "speed_kmh": options.speed,
            "reject": not options.no_reject,
            "threshold": options.threshold,
            "grammar": options.grammar,
            "alternatives": usual_alternatives if options.alternatives is None else options.alternatives,
        }
        self._recognizer_at = cache(self._new_recognizer)
        # A bad setting is refused once, not for each file.
        self._recognizer_at(self._model.sample_rate if options.rate is None else options.rate)
        check_pause(options.pause)

    def _new_recognizer(self, sample_rate: int) -> Recognizer:
        self._fill_lists(recognizer := Recognizer(self._model, sample_rate=sample_rate, **self._settings))
        return recognizer

    def _new_listener(self, sample_rate: int, on_wake: Callable[[Result], None] | None = None) -> Listener:
        pause = self._options.pause
        listener = Listener(
            self._model, sample_rate=sample_rate, pause_seconds=pause, on_wake=on_wake, **self._settings
        )
        self._fill_lists(listener)
        return listener

    def _fill_lists(self, recognizer: RecognizerBase) -> None:
        for name, (path, entries) in self._lists.items():
            try:
                left_out = recognizer.set_list(name, entries)
            except RasrError as error:
                raise RasrError(f"{path}: {error}") from error
            for entry in left_out:
                if (name, entry) not in self._left_out:
                    self._left_out.add((name, entry))
                    _warn(f"{path}: {entry!r} can't be pronounced, so it is left out")

    def recognise(self, name: str) -> None:
        try:
            audio = read_utterance(name, self._options.rate)
        except TooLongError as error:
            raise RasrError(f"{error}; --continuous finds the utterances in a stream") from error
        recognizer = self._recognizer_at(audio.sample_rate)
        try:
            recognizer.accept(audio.samples)
        except RasrError as error:
            raise RasrError(f"{name}: {error}") from error
        self._check_bandwidth(name, audio)
        result = recognizer.finish()
        self._print(name, result, explain(recognizer, audio) if self._options.explain else None)

    def listen(self, name: str) -> None:
        with open_stream(name, self._options.rate) as stream:
            self._print_all(name, self._new_listener(stream.sample_rate), RecentAudio(stream, stream.sample_rate))

    def listen_to_microphone(self, device: str) -> None:
        try:
            from rasr.runtime.audio.microphone import Microphone, microphones
        except ImportError as error:
            raise RasrError("--mic is for a workstation; here, pipe arecord into - --continuous") from error
        if device == "list":
            print(*(f"{number}: {name}" for number, name in microphones().items()), sep="\n")
            return
        microphone, meter = Microphone(device), Meter()
        listener = self._new_listener(rate := microphone.sample_rate, meter.wake)
        print(f"Listening to {microphone.name}. Ctrl-C stops.", file=sys.stderr)
        try:
            self._print_all("mic", listener, RecentAudio(meter.follow(microphone, rate, listener), rate), meter.clear)
        finally:
            meter.clear()

    def _print_all(
        self, name: str, listener: Listener, audio: RecentAudio, make_room: Callable[[], None] = lambda: None
    ) -> None:
        bandwidth_checked = False
        for result in listener.recognise(audio):
            make_room()
            if not bandwidth_checked and result.reason != NO_SPEECH:
                self._check_bandwidth(name, audio.around(result))
                bandwidth_checked = True
            self._print(name, result, explain(listener, audio.around(result)) if self._options.explain else None)

    def _check_bandwidth(self, name: str, audio: Audio) -> None:
        if warning := bandwidth_warning(audio, self._model.sample_rate):
            _warn(f"{name}: {warning}")

    def _print(self, name: str, result: Result, explanation: Explanation | None) -> None:
        if self._options.json:
            print(as_json(name, result, explanation), flush=True)
        else:
            timed, with_values = self._options.continuous, self._options.mic is not None
            print(as_text(name, result, explanation, timed=timed, with_values=with_values), flush=True)


def _warn(message: str) -> None:
    print(f"{PROGRAM}: warning: {message}", file=sys.stderr)
