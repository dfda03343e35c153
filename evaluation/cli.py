"""rasr-eval: score banks and compiled models on a corpus, clean or in noise."""

import argparse
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from itertools import chain
from pathlib import Path

from rasr.corpus.manifest import Corpus, read_corpus
from rasr.corpus.mixing import PADDING_SECONDS
from rasr.corpus.options import add_corpus_options, add_seed_option
from rasr.evaluation import options
from rasr.evaluation.comparison import Background, Limits, compare
from rasr.evaluation.lengths import cut_up, short_enough
from rasr.evaluation.mismatches import mismatch_warnings, tag_warnings
from rasr.evaluation.publishing import PAGE_FILE, ReportFolder
from rasr.evaluation.recommendation import recommend
from rasr.evaluation.rejection import (
    REJECTION_FILE,
    USUAL_THRESHOLDS,
    confident_models,
    measure_rejection,
    read_others,
    rejection_csv,
    rejection_table,
)
from rasr.evaluation.report import RESULTS_FILE, meaning_tables, results_table
from rasr.evaluation.runner import evaluate
from rasr.evaluation.scenarios import (
    DEFAULT_SNRS_DB,
    Playback,
    Scenario,
    drive_noises,
    load_noises,
    mixing_rate,
    needs_padding,
    plan_scenarios,
)
from rasr.evaluation.scores import Score
from rasr.evaluation.speeds import speed_table
from rasr.evaluation.streams import STREAMS_FILE, measure_streams, streams_csv, streams_table
from rasr.evaluation.systems import System
from rasr.profiles.schema import MAX_SPEED_KMH
from rasr.runtime.command.parsers import command_parser, number_within
from rasr.runtime.errors import RasrError, run_command
from rasr.runtime.files.safeguards import as_private_as
from rasr.runtime.stock import model_path

PROGRAM = "rasr-eval"
EXAMPLES = """\
examples:
  rasr-eval bank --corpus test.csv
  rasr-eval bank out/model.rasr --corpus test.csv --noise town.wav motorway.wav --snr 10 0 -5 -o report
  rasr-eval out/model.rasr --corpus orders.csv --grammar orders   # columns that are tags give the slots
  rasr-eval out/model.rasr --corpus commands.csv --reject talk.csv --stream
"""


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    return run_command(PROGRAM, lambda: _run(arguments))


def _parser() -> argparse.ArgumentParser:
    parser = command_parser(
        PROGRAM,
        "Score banks and compiled models on a corpus, clean or in noise.",
        EXAMPLES,
        "%(prog)s BANK_OR_MODEL... --corpus CSV [--noise FILE...] [--snr DB...] [options]",
    )
    add = parser.add_argument
    add("models", nargs="+", metavar="BANK_OR_MODEL", help="files from rasr-train or rasr-compile")
    add_corpus_options(parser, "test recordings")
    add("--grammar", metavar="NAME", help="listen with this grammar of the model's (default: its first)")
    options.add_mixing_options(parser, without_noise="score the corpus as it is")
    add(
        "--speed", type=number_within(0, MAX_SPEED_KMH), nargs="+", default=[], metavar="KMH", help="that of each noise"
    )
    add("--drive", type=Path, nargs=2, metavar=("AUDIO", "CSV"), help="play the corpus along a drive, with its speeds")
    options.add_limit_options(parser)
    add("--reject", type=Path, metavar="CSV", help="recordings with no command: count misses and false accepts")
    add("--threshold", type=number_within(0, 1), nargs="+", default=[], metavar="P", help="count them at these")
    add("--stream", action="store_true", help="listen with no button too: misses, false alarms an hour, and delay")
    add_seed_option(parser, "picks the pieces of noise")
    add("-o", "--output", type=Path, metavar="FOLDER", help=f"write {PAGE_FILE} and {RESULTS_FILE} in this folder")
    return parser


def _run(arguments: argparse.Namespace) -> None:
    if not _mixes(arguments) and (arguments.snr or arguments.take_turns or arguments.pad):
        raise RasrError("--snr, --take-turns and --pad are for mixing: give --noise FILE... or --white too")
    named = [*map(model_path, arguments.models), arguments.corpus, arguments.reject, *arguments.noise]
    named += arguments.drive or []
    folder = arguments.output and ReportFolder(arguments.output, [Path(each) for each in named if each])
    wanted = {REJECTION_FILE: arguments.reject or arguments.threshold, STREAMS_FILE: arguments.stream}
    optional_files = [name for name, asked in wanted.items() if asked]
    with folder.claimed(*optional_files) if folder else nullcontext():
        _evaluate(arguments, folder)


def _mixes(arguments: argparse.Namespace) -> bool:
    return bool(arguments.noise or arguments.white or arguments.drive)


def _evaluate(arguments: argparse.Namespace, folder: ReportFolder | None) -> None:
    grammar, seed, skip_bad = arguments.grammar, arguments.seed, not arguments.strict
    systems = [System.open(name, Path(model_path(name)), grammar) for name in dict.fromkeys(arguments.models)]
    models, tags = {each.name: each.model for each in systems}, {each.name: each.tags for each in systems}
    corpus = read_corpus(arguments.corpus, skip_bad=skip_bad, short_only=True, tags=list(chain(*tags.values())))
    warnings = tag_warnings(tags, corpus)
    padded = _mixes(arguments) and (needs_padding(corpus) if arguments.pad is None else arguments.pad)
    max_seconds = min(system.max_seconds for system in systems)
    corpus = short_enough(corpus, max_seconds, padded=padded, skip_bad=skip_bad)
    others = read_others(arguments.reject, models, skip_bad=skip_bad) if arguments.reject else None
    corpora = [corpus, others] if others else [corpus]
    scenarios = _scenarios(arguments, corpus)
    scores = evaluate(models, corpus, scenarios, padded=padded, seed=seed, grammar=grammar)
    warnings += mismatch_warnings(models, corpus)
    limits, skipped = Limits(arguments.max_size, arguments.max_cpu), [line for each in corpora for line in each.caveats]

    print(f"{corpus.path}: {len(corpus.utterances):,} utterances at {mixing_rate(corpus):,} Hz", *skipped, sep="\n")
    if scenarios[0].noises:
        print(_padding_note(padded, was_asked=arguments.pad is not None))
    if padded and any(system.workstation_only for system in systems):
        print("Waveform models are scored without padding.")
    if arguments.other_microphone:
        print("Filtered as by another microphone.")
    _print_scores(scores, corpus)
    playback = Playback(corpus, padded=padded, seed=seed)
    if any(
        playback.speed_kmh(index, each) is not None for each in scenarios for index in range(len(corpus.utterances))
    ):
        print(f"\n{speed_table(models, corpus, scores, padded=padded, seed=seed, grammar=grammar)}")
    more_files = {}
    if others or arguments.threshold:
        pieces = others and cut_up(others, corpus, max_seconds)
        rejection = measure_rejection(models, scores, pieces, arguments.pad, seed, grammar)
        print(f"\n{rejection_table(rejection, arguments.threshold)}")
        more_files[REJECTION_FILE] = rejection_csv(rejection, arguments.threshold)
    stream_scores = []
    if arguments.stream:
        thresholds = arguments.threshold or USUAL_THRESHOLDS
        stream_scores = measure_streams(
            confident_models(models), corpus, others, scenarios, thresholds, seed=seed, grammar=grammar
        )
        print(f"\n{streams_table(stream_scores)}")
        more_files[STREAMS_FILE] = streams_csv(stream_scores)
    if folder or limits != Limits():
        background = Background(caveats=[*skipped, *warnings], streams=stream_scores)
        comparison = compare(systems, scores, playback, limits, background)
        if limits != Limits():
            print(f"\n{recommend(comparison)}")
        if folder:
            sources = chain(folder.inputs, folder.earlier_files(), *(each.files for each in corpora))
            with as_private_as(sources, folder.path):
                folder.write(comparison, more_files)
            print(f"\nWrote {folder.path / RESULTS_FILE} and {folder.path / PAGE_FILE}")
    for warning in warnings:
        print(f"{PROGRAM}: warning: {warning}", file=sys.stderr)


def _scenarios(arguments: argparse.Namespace, corpus: Corpus) -> list[Scenario]:
    rate, snrs_db, filtered = mixing_rate(corpus), arguments.snr or DEFAULT_SNRS_DB, arguments.other_microphone
    noises = load_noises(arguments.noise, rate, white=arguments.white, seed=arguments.seed, speeds_kmh=arguments.speed)
    scenarios = plan_scenarios(noises, snrs_db, take_turns=arguments.take_turns, other_microphone=filtered)
    if not arguments.drive:
        return scenarios
    drive = drive_noises(arguments.drive[0], arguments.drive[1], rate, len(corpus.utterances))
    along = [Scenario(f"along {drive[0].name}", drive, snr_db, filtered) for snr_db in dict.fromkeys(snrs_db)]
    return [*(scenarios if noises else ()), *along]


def _print_scores(scores: Sequence[Score], corpus: Corpus) -> None:
    if corpus.transcribed:
        print(f"\n{results_table(scores)}")
    if corpus.tags:
        print(f"\n{meaning_tables(scores, corpus)}")


def _padding_note(padded: bool, *, was_asked: bool) -> str:
    done = f"Padded with {PADDING_SECONDS} s of silence at each end before mixing" if padded else "Not padded"
    if was_asked:
        return f"{done}, as asked."
    if padded:
        return f"{done}, as the recordings are trimmed (--no-pad overrides)."
    return f"{done}, as the recordings have their own lead-in (--pad overrides)."
