"""rasr-eval: score banks and compiled models on a corpus, clean or in noise."""

import argparse
import sys
import textwrap
from collections.abc import Sequence
from pathlib import Path

from rasr.runtime import Model
from rasr.runtime.errors import RasrError, run_command
from rasr.runtime.files import check_writable, write_atomically
from rasr.trainer.corpus.manifest import read_corpus
from rasr.trainer.corpus.mixing import PADDING_SECONDS
from rasr.trainer.evaluation.report import RESULTS_FILE, results_csv, results_table
from rasr.trainer.evaluation.runner import evaluate, unknown_words
from rasr.trainer.evaluation.scenarios import (
    DEFAULT_SNRS_DB,
    load_noises,
    mixing_rate,
    needs_padding,
    plan_scenarios,
)

PROGRAM = "rasr-eval"
MAX_SNR_DB = 100
EXAMPLES = """\
examples:
  rasr-eval bank --corpus test.csv
  rasr-eval bank out/model.rasr --corpus test.csv --noise town.wav motorway.wav --snr 10 0 -5 -o report
"""


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    return run_command(PROGRAM, lambda: _run(arguments))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog=PROGRAM,
        usage="%(prog)s BANK_OR_MODEL... --corpus CSV [--noise FILE...] [--snr DB...] [options]",
        description="Score banks and compiled models on a corpus, clean or in noise.",
        epilog=EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("models", nargs="+", metavar="BANK_OR_MODEL", help="files from rasr-train or rasr-compile")
    add("--corpus", type=Path, required=True, metavar="CSV", help="test recordings and their transcripts")
    add(
        "--noise",
        type=Path,
        nargs="+",
        action="extend",
        default=[],
        metavar="FILE",
        help="noise recordings to mix in (default: score the corpus as it is)",
    )
    add("--white", action="store_true", help="add white Gaussian noise to the list of noises")
    add(
        "--snr",
        type=_decibels,
        nargs="+",
        action="extend",
        metavar="DB",
        help=f"SNRs in the speech band (default: {' '.join(f'{snr:g}' for snr in DEFAULT_SNRS_DB)})",
    )
    add("--take-turns", action="store_true", help="change noise at each utterance, and score them as one")
    add("--other-microphone", action="store_true", help="filter the audio as an unfamiliar microphone would")
    add(
        "--pad",
        action=argparse.BooleanOptionalAction,
        help=f"add {PADDING_SECONDS} s of silence at each end before mixing (default: if trimmed)",
    )
    add("--seed", type=_seed, default=0, metavar="N", help="picks the pieces of noise (default: 0)")
    add("-o", "--output", type=Path, metavar="FOLDER", help=f"write {RESULTS_FILE} in this folder")
    return parser


def _decibels(text: str) -> float:
    try:
        if abs(snr_db := float(text)) <= MAX_SNR_DB:
            return snr_db
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number from -{MAX_SNR_DB} to {MAX_SNR_DB}")


def _seed(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 0 up")
    return int(text)


def _run(arguments: argparse.Namespace) -> None:
    if not (arguments.noise or arguments.white) and (arguments.snr or arguments.take_turns or arguments.pad):
        raise RasrError("--snr, --take-turns and --pad are for mixing: give --noise FILE... or --white too")
    if arguments.output:
        check_writable(arguments.output / RESULTS_FILE)
    models = {name: Model(Path(name)) for name in arguments.models}
    corpus = read_corpus(arguments.corpus)
    noises = load_noises(arguments.noise, mixing_rate(corpus), white=arguments.white, seed=arguments.seed)
    scenarios = plan_scenarios(
        noises,
        arguments.snr or DEFAULT_SNRS_DB,
        take_turns=arguments.take_turns,
        other_microphone=arguments.other_microphone,
    )
    padded = bool(noises) and (needs_padding(corpus) if arguments.pad is None else arguments.pad)
    scores = evaluate(models, corpus, scenarios, padded=padded, seed=arguments.seed)
    if arguments.output:
        write_atomically(arguments.output / RESULTS_FILE, results_csv(scores))

    print(f"{corpus.path}: {len(corpus.utterances):,} utterances at {mixing_rate(corpus):,} Hz")
    if noises:
        print(_padding_note(padded, was_asked=arguments.pad is not None))
    if arguments.other_microphone:
        print("Filtered as by another microphone.")
    print(f"\n{results_table(scores)}")
    if arguments.output:
        print(f"\nWrote {arguments.output / RESULTS_FILE}")
    for name, model in models.items():
        if unknown := unknown_words(model, corpus):
            listed = textwrap.shorten(", ".join(unknown), width=80)
            print(f"{PROGRAM}: warning: {name} lacks words of the corpus: {listed}", file=sys.stderr)


def _padding_note(padded: bool, *, was_asked: bool) -> str:
    done = f"Padded with {PADDING_SECONDS} s of silence at each end before mixing" if padded else "Not padded"
    if was_asked:
        return f"{done}, as asked."
    if padded:
        return f"{done}, as the recordings are trimmed (--no-pad overrides)."
    return f"{done}, as the recordings have their own lead-in (--pad overrides)."
