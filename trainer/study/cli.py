"""rasr-study: train several methods, score them in noise, and say which to ship."""

import argparse
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from rasr.profiles import builtin_profiles
from rasr.runtime.errors import run_command
from rasr.trainer.corpus.lexicon import read_lexicon
from rasr.trainer.corpus.manifest import read_corpus
from rasr.trainer.corpus.noises import read_profile
from rasr.trainer.corpus.options import add_corpus_options, add_seed_option
from rasr.trainer.evaluation import options
from rasr.trainer.evaluation.comparison import Limits, compare
from rasr.trainer.evaluation.lengths import short_enough
from rasr.trainer.evaluation.mismatches import mismatch_warnings
from rasr.trainer.evaluation.publishing import PAGE_FILE, check_folder, write_report
from rasr.trainer.evaluation.report import RESULTS_FILE
from rasr.trainer.evaluation.scenarios import DEFAULT_SNRS_DB, Playback, load_noises, needs_padding, plan_scenarios
from rasr.trainer.evaluation.verdict import ranking_table, verdict
from rasr.trainer.material.recordings import MAX_SECONDS
from rasr.trainer.study.design import EVERY_CAR_METHOD, USUAL_METHODS, Training, describe, load_recipes
from rasr.trainer.study.shrinking import with_shrunk_models
from rasr.trainer.study.store import Store
from rasr.trainer.study.work import score_missing, train_missing

PROGRAM = "rasr-study"
EXAMPLES = """\
examples:
  rasr-study --corpus train.csv --profile saloon -o study
  rasr-study --corpus train.csv --test test.csv --profile car.toml --methods all \\
             --noise town.wav motorway.wav --max-size 128K --max-cpu 0.5% -o study

Run it again to carry on after a stop, to add a method or to change the limits.
"""


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    return run_command(PROGRAM, lambda: _run(arguments))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog=PROGRAM,
        usage="%(prog)s --corpus CSV --profile NAME_OR_FILE [--test CSV] [--methods NAME...] [options] -o FOLDER",
        description="Train several methods, score them in noise, and say which to ship.",
        epilog=EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    add = parser.add_argument
    add_corpus_options(parser, "training recordings")
    add("--profile", required=True, metavar="NAME_OR_FILE", help=f"TOML, or one of {', '.join(builtin_profiles())}")
    add("--test", type=Path, metavar="CSV", help="test recordings (default: those that training holds out)")
    add(
        *("--methods", "--method"),
        nargs="+",
        action="extend",
        metavar="NAME",
        help=f"names, TOML recipes, or '{EVERY_CAR_METHOD}' that run in the car (default: {' '.join(USUAL_METHODS)})",
    )
    add("--lexicon", type=Path, metavar="FILE", help="pronunciations as in CMUdict: train phones")
    options.add_mixing_options(parser, without_noise="the profile's conditions")
    options.add_limit_options(parser)
    add_seed_option(parser, "for training and mixing")
    add("-o", "--output", type=Path, required=True, metavar="FOLDER", help="for the banks and the report")
    return parser


def _run(arguments: argparse.Namespace) -> None:
    folder, seed = arguments.output, arguments.seed
    recipes, profile = load_recipes(arguments.methods or USUAL_METHODS), read_profile(arguments.profile)
    store = Store(folder, [recipe.name for recipe in recipes])
    check_folder(folder)
    store.check_writable()
    lexicon = read_lexicon(arguments.lexicon) if arguments.lexicon else None
    training = Training(read_corpus(arguments.corpus, skip_bad=not arguments.strict), profile, lexicon, seed)
    test = read_corpus(arguments.test, skip_bad=not arguments.strict) if arguments.test else None
    speech = test or training.held_out()
    padded = needs_padding(speech) if arguments.pad is None else arguments.pad
    speech = short_enough(speech, MAX_SECONDS, padded=padded, strict=arguments.strict)
    playback = Playback(speech, padded=padded, seed=seed)
    given_noises = load_noises(arguments.noise, playback.sample_rate, white=arguments.white, seed=seed)
    scenarios = plan_scenarios([], other_microphone=arguments.other_microphone) + plan_scenarios(
        given_noises or training.cabin_noises(playback.sample_rate),
        arguments.snr or DEFAULT_SNRS_DB,
        take_turns=arguments.take_turns,
        other_microphone=arguments.other_microphone,
    )
    background = describe(training, test, arguments.noise if given_noises else None)
    _warn(background.caveats)

    entrants = train_missing(training, recipes, store)
    warnings = mismatch_warnings({entrant.name: entrant.model for entrant in entrants}, speech)
    _warn(warnings)
    scores = score_missing(entrants, playback, scenarios, store)
    skipped = [*training.corpus.caveats, *speech.caveats]
    banks = {method: [str(bank)] for method, bank in store.banks.items()}
    background = replace(background, caveats=[*background.caveats, *skipped, *warnings], compile_arguments=banks)
    print("Timing the models", file=sys.stderr)
    comparison = compare(entrants, scores, playback, Limits(arguments.max_size, arguments.max_cpu), background)
    comparison = with_shrunk_models(comparison, store)
    print("Writing the report", file=sys.stderr)
    write_report(comparison, folder)

    print(f"{ranking_table(comparison)}\n\n{verdict(comparison)}\n")
    print(f"Wrote {folder / PAGE_FILE} and {folder / RESULTS_FILE}")
    if command := comparison.compile_command:
        print(f"To ship it: {command}")


def _warn(warnings: Sequence[str]) -> None:
    for warning in warnings:
        print(f"{PROGRAM}: warning: {warning}", file=sys.stderr)
