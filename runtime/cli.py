"""rasr-run: recognise audio files."""

import argparse
import json
from collections.abc import Sequence
from functools import cache, partial
from pathlib import Path

from rasr.runtime import Model, RasrError, Recognizer, Result
from rasr.runtime.audio import read_audio
from rasr.runtime.errors import EXIT_BAD_INPUT, report, run_command

PROGRAM = "rasr-run"


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog=PROGRAM,
        description="Recognise each audio file as one push-to-talk utterance.",
        epilog="example: rasr-run out/model.rasr some.wav --json",
        allow_abbrev=False,
    )
    parser.add_argument("model", type=Path, metavar="MODEL", help="a compiled model or a bank")
    parser.add_argument("files", nargs="+", metavar="FILE", help="audio, at any sample rate")
    parser.add_argument("--json", action="store_true", help="print one JSON object a line")
    parser.add_argument("--no-reject", action="store_true", help="always give the best guess")
    parser.add_argument("--speed", type=float, metavar="KMH", help="the car's speed, as a hint at the noise")
    return run_command(PROGRAM, partial(_run, parser.parse_intermixed_args(arguments)))


def _run(options: argparse.Namespace) -> int:
    model = Model(options.model)
    recognizer_at = cache(partial(Recognizer, model, speed_kmh=options.speed, reject=not options.no_reject))
    recognizer_at(sample_rate=model.sample_rate)  # refuses a bad speed once, not for each file
    status = 0
    for name in options.files:
        try:
            audio = read_audio(Path(name))
            recognizer = recognizer_at(sample_rate=audio.sample_rate)
            try:
                recognizer.accept(audio.samples)
            except RasrError as error:
                raise RasrError(f"{name}: {error}") from error
        except RasrError as error:
            report(PROGRAM, error)
            status = EXIT_BAD_INPUT
        else:
            print(_line(name, recognizer.finish(), options.json), flush=True)
    return status


def _line(name: str, result: Result, as_json: bool) -> str:
    if as_json:
        return json.dumps({"file": name, **result._asdict()})
    return f"{name}: {result.text or '(rejected)'}"
