"""rasr-run: recognise audio files and streams."""

import argparse
import sys
from collections.abc import Sequence
from functools import cache, partial

from rasr.runtime import Model, RasrError, Result
from rasr.runtime.audio import Audio, bandwidth_warning, open_stream, read_utterance
from rasr.runtime.audio.reader import TooLongError
from rasr.runtime.errors import EXIT_BAD_INPUT, report, run_command
from rasr.runtime.explanation import ExplainingRecognizer, Explanation
from rasr.runtime.listening.segmenter import PAUSE_SECONDS, Segmenter, check_pause
from rasr.runtime.printing import as_json, as_text
from rasr.runtime.search.confidence import NO_SPEECH

PROGRAM = "rasr-run"
EXPLAINED_ALTERNATIVES = 3
HELP_WIDTH = 100
EXAMPLES = """examples:
  rasr-run commands some.wav
  rasr-run out/model.rasr some.wav --json
  arecord -f S16_LE -r 16000 -t raw | rasr-run out/model.rasr - --rate 16000 --continuous"""


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog=PROGRAM,
        description="Recognise each audio file as one push-to-talk utterance, or find the utterances in a stream.",
        epilog=EXAMPLES,
        # To ask for the terminal's width, argparse would import 0.8 MB on every run.
        formatter_class=partial(argparse.RawDescriptionHelpFormatter, width=HELP_WIDTH),
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("model", metavar="MODEL", help="a compiled model, a bank, or the stock model: commands")
    add("files", nargs="+", metavar="FILE", help="audio, at any sample rate; - is standard input")
    add("--rate", type=int, metavar="HZ", help="take audio with no header as mono 16-bit PCM at this rate")
    add("--continuous", action="store_true", help="find the utterances, and print each as it ends")
    add("--pause", type=float, metavar="SECONDS", help=f"the pause that ends an utterance (default: {PAUSE_SECONDS})")
    add("--json", action="store_true", help="print one JSON object a line")
    add("--explain", action="store_true", help="show the level, the noise, the chosen set and why it was rejected")
    add("--alternatives", type=int, metavar="N", help="list the N best guesses")
    add("--grammar", metavar="NAME", help="one of the model's grammars (default: its first)")
    add("--threshold", type=float, metavar="P", help="reject below this confidence (default: the model's)")
    add("--no-reject", action="store_true", help="always give the best guess")
    add("--speed", type=float, metavar="KMH", help="the car's speed, as a hint at the noise")
    add("--backend", choices=("native", "onnx", "tflite"), default="native", help="what computes (default: native)")
    return run_command(PROGRAM, partial(_run, parser.parse_intermixed_args(arguments)))


def _run(options: argparse.Namespace) -> int:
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
    def __init__(self, options: argparse.Namespace) -> None:
        self._options = options
        self._model = Model(options.model, backend=options.backend)
        self._pause = PAUSE_SECONDS if options.pause is None else options.pause
        usual_alternatives = EXPLAINED_ALTERNATIVES if options.explain else 0
        self._new_recognizer = partial(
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
            print(f"{PROGRAM}: warning: {name}: {warning}", file=sys.stderr)

    def _print(self, name: str, result: Result, explanation: Explanation | None) -> None:
        if self._options.json:
            print(as_json(name, result, explanation), flush=True)
        else:
            print(as_text(name, result, explanation, timed=self._options.continuous), flush=True)
