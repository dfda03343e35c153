"""rasr-record: record a corpus from prompts, or a cabin's noise into a profile."""

import argparse
from collections.abc import Sequence
from functools import partial
from itertools import islice
from pathlib import Path

from rasr.compiler.grammar import with_grammars
from rasr.corpus.drives import drive_stretches, quiet_stretches
from rasr.profiles.schema import MAX_SPEED_KMH
from rasr.recorder.folder import Folder
from rasr.recorder.prompts import covering_sentences
from rasr.recorder.sessions import record_drive, record_noise, record_sentences
from rasr.recorder.utterances import Utterances
from rasr.runtime.audio.microphone import Microphone
from rasr.runtime.command.parsers import command_parser, number_within
from rasr.runtime.errors import RasrError, run_command
from rasr.runtime.model import container
from rasr.runtime.recognizer import model_of
from rasr.runtime.stock import model_path

PROGRAM = "rasr-record"
EXAMPLES = """\
examples:
  rasr-record --grammar car --speaker anna -o mine
  rasr-record --noise motorway --speed 120 -o mine
  rasr-record --drive drive.wav obd.csv -o mine
"""

say = partial(print, flush=True)


def main(argv: Sequence[str] | None = None) -> int:
    parser = command_parser(
        PROGRAM, "Record prompted sentences into a corpus, or a cabin's noise into a profile.", EXAMPLES
    )
    add, add_task = parser.add_argument, parser.add_mutually_exclusive_group(required=True).add_argument
    add_task("--grammar", metavar="NAME_OR_FILE", help="prompt sentences that cover it")
    add("--speaker", metavar="NAME", help="who says them; run it again, and they carry on")
    add("--sentences", type=number_within(1, 1000, int), default=30, metavar="N", help="default: %(default)s")
    add(
        "--from",
        dest="bank",
        default="english",
        metavar="BANK",
        help="the network that checks the words (default: english)",
    )
    add("--lexicon", type=Path, metavar="FILE", help="pronunciations, as for rasr-compile")
    add_task("--noise", metavar="NAME", help="record a condition of this name")
    add("--speed", type=number_within(0, MAX_SPEED_KMH), metavar="KMH", help="the car's, during that")
    add("--seconds", type=number_within(1, 3600), default=60, help="of that (default: %(default)s)")
    add_task("--drive", type=Path, nargs=2, metavar=("AUDIO", "CSV"), help="cut a recording by a log of time and speed")
    add(
        "--offset",
        type=number_within(-86_400, 86_400),
        default=0,
        metavar="SECONDS",
        help="how far into it the log starts",
    )
    add("--mic", default="", metavar="DEVICE", help="a number, or a part of a name (default: the system's)")
    add("-o", "--output", type=Path, required=True, metavar="FOLDER", help="gets corpus.csv and profile.toml")
    return run_command(PROGRAM, partial(_record, parser.parse_args(argv)))


def _record(options: argparse.Namespace) -> None:
    folder, speaker = Folder(options.output), " ".join((options.speaker or "").split())
    if bool(speaker) != (options.grammar is not None):
        raise RasrError("--grammar and --speaker go together")
    with folder.claimed():
        if options.drive:
            record_drive(folder, drive_stretches(options.drive[0], options.drive[1], options.offset), say)
        elif options.noise is not None:
            stretches = quiet_stretches(microphone := Microphone(options.mic), microphone.sample_rate)
            record_noise(folder, options.noise, options.speed, stretches, options.seconds, say)
        else:
            _record_speaker(folder, speaker, options)
    say(
        f"Wrote {folder.profile}"
        if not speaker
        else f"{folder.corpus} has {folder.sentences_of(speaker).total()} by {speaker}"
    )


def _record_speaker(folder: Folder, speaker: str, options: argparse.Namespace) -> None:
    if "streaming" not in (bank := container.read(model_path(options.bank))).description:
        raise RasrError(f"{options.bank}: is not a streaming network, such as english")
    model = with_grammars(bank, [options.grammar], options.lexicon, say=say)
    if not (sentences := list(islice(covering_sentences(model, speaker), options.sentences))):
        raise RasrError(f"{options.grammar}: has no sentence that is short enough to prompt")
    microphone = Microphone(options.mic)
    say(f"Recording from {microphone.name}. Ctrl-C stops, and keeps what is done.")
    record_sentences(folder, speaker, sentences, Utterances(model_of(model), microphone, microphone.sample_rate), say)
