"""rasr-run: recognise audio files and streams."""

import sys
from argparse import Namespace
from collections.abc import Sequence
from functools import cache, partial

from rasr.runtime import Model, RasrError, Result
from rasr.runtime.audio import Audio, bandwidth_warning, open_stream, read_utterance
from rasr.runtime.audio.reader import TooLongError
from rasr.runtime.errors import EXIT_BAD_INPUT, report, run_command
from rasr.runtime.explanation import ExplainingRecognizer, Explanation
from rasr.runtime.list_files import read_lists
from rasr.runtime.listening.segmenter import PAUSE_SECONDS, Segmenter, check_pause
from rasr.runtime.options import PROGRAM, read_options
from rasr.runtime.printing import as_json, as_text
from rasr.runtime.search.confidence import NO_SPEECH

EXPLAINED_ALTERNATIVES = 3


def main(arguments: Sequence[str] | None = None) -> int:
    return run_command(PROGRAM, partial(_run, read_options(arguments)))


def _run(options: Namespace) -> int:
    if options.pause is not None and not options.continuous:
        raise RasrError("--pause needs --continuous: without it, a whole file is one utterance")
    run = _Run(options)
    hear = run.listen if options.continuous else run.recognise
    status = 0
    for name in options.files:
        try:
            hear(name)
        except RasrError as error:
            report(PROGRAM, error)
            status = EXIT_BAD_INPUT
    return status


class _Run:
    def __init__(self, options: Namespace) -> None:
        self._options = options
        self._model = Model(options.model, backend=options.backend)
        self._pause = PAUSE_SECONDS if options.pause is None else options.pause
        usual_alternatives = EXPLAINED_ALTERNATIVES if options.explain else 0
        self._lists = read_lists(options.list)
        self._left_out: set[tuple[str, str]] = set()
        self._plain_recognizer = partial(
            ExplainingRecognizer,
            self._model,
            speed_kmh=options.speed,
            reject=not options.no_reject,
            threshold=options.threshold,
            grammar=options.grammar,
            alternatives=usual_alternatives if options.alternatives is None else options.alternatives,
        )
        self._recognizer_at = cache(self._new_recognizer)
        # A bad setting is refused once, not for each file.
        self._recognizer_at(sample_rate=self._model.sample_rate if options.rate is None else options.rate)
        check_pause(self._pause)

    def _new_recognizer(self, *, sample_rate: int) -> ExplainingRecognizer:
        recognizer = self._plain_recognizer(sample_rate=sample_rate)
        for name, (path, entries) in self._lists.items():
            try:
                left_out = recognizer.set_list(name, entries)
            except RasrError as error:
                raise RasrError(f"{path}: {error}") from error
            for entry in left_out:
                if (name, entry) not in self._left_out:
                    self._left_out.add((name, entry))
                    _warn(f"{path}: {entry!r} can't be pronounced, so it is left out")
        return recognizer

    def recognise(self, name: str) -> None:
        try:
            audio = read_utterance(name, self._options.rate)
        except TooLongError as error:
            raise RasrError(f"{error}; --continuous finds the utterances in a stream") from error
        recognizer = self._recognizer_at(sample_rate=audio.sample_rate)
        try:
            recognizer.accept(audio.samples)
        except RasrError as error:
            raise RasrError(f"{name}: {error}") from error
        self._check_bandwidth(name, audio)
        result = recognizer.finish()
        self._print(name, result, recognizer.explain(audio) if self._options.explain else None)

    def listen(self, name: str) -> None:
        with open_stream(name, self._options.rate) as stream:
            recognizer = self._new_recognizer(sample_rate=stream.sample_rate)
            bandwidth_checked = False
            for segment in Segmenter(recognizer, stream.sample_rate, self._pause).split(stream):
                result = segment.heard_by(recognizer, same_stream=True)
                if not bandwidth_checked and result.reason != NO_SPEECH:
                    self._check_bandwidth(name, segment.copied(stream.sample_rate))
                    bandwidth_checked = True
                explanation = recognizer.explain(segment.copied(stream.sample_rate)) if self._options.explain else None
                self._print(name, result, explanation)

    def _check_bandwidth(self, name: str, audio: Audio) -> None:
        if warning := bandwidth_warning(audio, self._model.sample_rate):
            _warn(f"{name}: {warning}")

    def _print(self, name: str, result: Result, explanation: Explanation | None) -> None:
        if self._options.json:
            print(as_json(name, result, explanation), flush=True)
        else:
            print(as_text(name, result, explanation, timed=self._options.continuous), flush=True)


def _warn(message: str) -> None:
    print(f"{PROGRAM}: warning: {message}", file=sys.stderr)
