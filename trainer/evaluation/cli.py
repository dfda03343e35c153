"""rasr-eval: score banks and compiled models on a corpus, clean or in noise."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from rasr.runtime.errors import RasrError, run_command
from rasr.runtime.files import write_atomically
from rasr.runtime.stock import model_path
from rasr.trainer.corpus.manifest import read_corpus
from rasr.trainer.corpus.mixing import PADDING_SECONDS
from rasr.trainer.corpus.options import add_corpus_options, add_seed_option
from rasr.trainer.evaluation import options
from rasr.trainer.evaluation.comparison import Background, Limits, compare
from rasr.trainer.evaluation.entrants import Entrant
from rasr.trainer.evaluation.lengths import short_enough
from rasr.trainer.evaluation.mismatches import mismatch_warnings
from rasr.trainer.evaluation.publishing import PAGE_FILE, check_folder, write_report
from rasr.trainer.evaluation.rejection import (
    REJECTION_FILE,
    measure_rejection,
    read_others,
    rejection_csv,
    rejection_table,
)
from rasr.trainer.evaluation.report import RESULTS_FILE, results_table
from rasr.trainer.evaluation.runner import evaluate
from rasr.trainer.evaluation.scenarios import (
    DEFAULT_SNRS_DB,
    Playback,
    load_noises,
    mixing_rate,
    needs_padding,
    plan_scenarios,
)
from rasr.trainer.evaluation.verdict import verdict

PROGRAM = "rasr-eval"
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
    add_corpus_options(parser, "test recordings")
    options.add_mixing_options(parser, without_noise="score the corpus as it is")
    options.add_limit_options(parser)
    add("--reject", type=Path, metavar="CSV", help="recordings with no command: count misses and false accepts")
    add("--threshold", type=options.probability, nargs="+", default=[], metavar="P", help="count them at these")
    add_seed_option(parser, "picks the pieces of noise")
    add("-o", "--output", type=Path, metavar="FOLDER", help=f"write {PAGE_FILE} and {RESULTS_FILE} in this folder")
    return parser


def _run(arguments: argparse.Namespace) -> None:
    noisy = bool(arguments.noise or arguments.white)
    if not noisy and (arguments.snr or arguments.take_turns or arguments.pad):
        raise RasrError("--snr, --take-turns and --pad are for mixing: give --noise FILE... or --white too")
    if arguments.output:
        check_folder(arguments.output)
    entrants = [Entrant.open(name, Path(model_path(name))) for name in dict.fromkeys(arguments.models)]
    models = {entrant.name: entrant.model for entrant in entrants}
    corpus = read_corpus(arguments.corpus, skip_bad=not arguments.strict, short_only=True)
    padded = noisy and (needs_padding(corpus) if arguments.pad is None else arguments.pad)
    max_seconds = min(entrant.max_seconds for entrant in entrants)
    corpus = short_enough(corpus, max_seconds, padded=padded, strict=arguments.strict)
    others = read_others(arguments.reject, models, skip_bad=not arguments.strict) if arguments.reject else None
    others = others and short_enough(others, max_seconds, padded=noisy, strict=arguments.strict)
    noises = load_noises(arguments.noise, mixing_rate(corpus), white=arguments.white, seed=arguments.seed)
    scenarios = plan_scenarios(
        noises,
        arguments.snr or DEFAULT_SNRS_DB,
        take_turns=arguments.take_turns,
        other_microphone=arguments.other_microphone,
    )
    scores = evaluate(models, corpus, scenarios, padded=padded, seed=arguments.seed)
    warnings, limits = mismatch_warnings(models, corpus), Limits(arguments.max_size, arguments.max_cpu)

    print(f"{corpus.path}: {len(corpus.utterances):,} utterances at {mixing_rate(corpus):,} Hz")
    if noises:
        print(_padding_note(padded, was_asked=arguments.pad is not None))
    if padded and any(entrant.desk for entrant in entrants):
        print("Waveform models are scored without padding.")
    if arguments.other_microphone:
        print("Filtered as by another microphone.")
    print(f"\n{results_table(scores)}")
    if others or arguments.threshold:
        rejection = measure_rejection(models, scores, others, arguments.pad, arguments.seed)
        print(f"\n{rejection_table(rejection, arguments.threshold)}")
        if arguments.output:
            write_atomically(arguments.output / REJECTION_FILE, rejection_csv(rejection, arguments.threshold))
    if arguments.output or limits != Limits():
        playback = Playback(corpus, padded=padded, seed=arguments.seed)
        comparison = compare(entrants, scores, playback, limits, Background(caveats=[*corpus.caveats, *warnings]))
        if limits != Limits():
            print(f"\n{verdict(comparison)}")
        if arguments.output:
            write_report(comparison, arguments.output)
            print(f"\nWrote {arguments.output / RESULTS_FILE} and {arguments.output / PAGE_FILE}")
    for warning in warnings:
        print(f"{PROGRAM}: warning: {warning}", file=sys.stderr)


def _padding_note(padded: bool, *, was_asked: bool) -> str:
    done = f"Padded with {PADDING_SECONDS} s of silence at each end before mixing" if padded else "Not padded"
    if was_asked:
        return f"{done}, as asked."
    if padded:
        return f"{done}, as the recordings are trimmed (--no-pad overrides)."
    return f"{done}, as the recordings have their own lead-in (--pad overrides)."
