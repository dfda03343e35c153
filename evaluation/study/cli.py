"""rasr-study: train several methods, score them in noise, and say which to ship."""

import argparse
import sys
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

from rasr.corpus.lexicon import read_lexicon
from rasr.corpus.manifest import Corpus, read_corpus
from rasr.corpus.noises import noise_files, read_profile
from rasr.corpus.options import add_corpus_options, add_seed_option
from rasr.evaluation import options
from rasr.evaluation.comparison import Limits, compare
from rasr.evaluation.lengths import short_enough
from rasr.evaluation.mismatches import mismatch_warnings
from rasr.evaluation.publishing import PAGE_FILE, ReportFolder
from rasr.evaluation.recommendation import ranking_table, recommend
from rasr.evaluation.report import RESULTS_FILE
from rasr.evaluation.scenarios import DEFAULT_SNRS_DB, Playback, load_noises, needs_padding, plan_scenarios
from rasr.evaluation.study.design import EVERY_CAR_METHOD, USUAL_METHODS, Training, describe, load_recipes
from rasr.evaluation.study.shrinking import with_shrunk_models
from rasr.evaluation.study.store import Store
from rasr.evaluation.study.work import score_missing, train_missing
from rasr.profiles import builtin_profiles
from rasr.runtime.command.parsers import command_parser
from rasr.runtime.errors import run_command
from rasr.runtime.files.safeguards import as_private_as
from rasr.trainer.data.recordings import MAX_SECONDS
from rasr.trainer.recipes import Recipe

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
    parser = command_parser(
        PROGRAM,
        "Train several methods, score them in noise, and say which to ship.",
        EXAMPLES,
        "%(prog)s --corpus CSV --profile NAME_OR_FILE [--test CSV] [--methods NAME...] [options] -o FOLDER",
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
    methods, skip_bad = arguments.methods or USUAL_METHODS, not arguments.strict
    recipes, profile = load_recipes(methods), read_profile(arguments.profile)
    named = [arguments.corpus, arguments.test, arguments.profile, arguments.lexicon, *methods, *arguments.noise]
    folder = ReportFolder(arguments.output, [Path(each) for each in named if each])
    store = Store(folder.path, [recipe.name for recipe in recipes])
    store.check(folder.inputs)
    with folder.claimed():
        lexicon = read_lexicon(arguments.lexicon) if arguments.lexicon else None
        corpus = read_corpus(arguments.corpus, skip_bad=skip_bad, short_only=True)
        test = read_corpus(arguments.test, skip_bad=skip_bad, short_only=True) if arguments.test else None
        training = Training(corpus, profile, lexicon, arguments.seed)
        recordings = chain(corpus.files, test.files if test else (), noise_files(profile))
        with as_private_as(chain(folder.inputs, folder.earlier_files(), recordings), folder.path, store.paths):
            _study(arguments, training if test else training.for_own_test(), test, recipes, store, folder)


def _study(
    arguments: argparse.Namespace,
    training: Training,
    test: Corpus | None,
    recipes: Sequence[Recipe],
    store: Store,
    folder: ReportFolder,
) -> None:
    speech, seed = test or training.held_out(), training.seed
    padded = needs_padding(speech) if arguments.pad is None else arguments.pad
    speech = short_enough(speech, MAX_SECONDS, padded=padded, skip_bad=not arguments.strict)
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

    limits = Limits(arguments.max_size, arguments.max_cpu)
    banks = {method: [str(bank)] for method, bank in store.banks.items()}
    if training.validation:
        print("Banks of every speaker, to ship", file=sys.stderr)
        train_missing(replace(training, validation=False), recipes, store)
        print("Banks without the held-out speakers, to score", file=sys.stderr)
        store = store.for_validation()
        if limits.size:  # the bank that is shipped may be larger than the one that is scored
            banks = {method: [*bank, "--max-size", str(limits.size)] for method, bank in banks.items()}
    systems = train_missing(training, recipes, store)
    warnings = mismatch_warnings({system.name: system.model for system in systems}, speech)
    _warn(warnings)
    scores = score_missing(systems, playback, scenarios, store)
    skipped = [*training.corpus.caveats, *speech.caveats]
    background = replace(background, caveats=[*background.caveats, *skipped, *warnings], compile_arguments=banks)
    print("Timing the models", file=sys.stderr)
    comparison = compare(systems, scores, playback, limits, background)
    comparison = with_shrunk_models(comparison, store)
    print("Writing the report", file=sys.stderr)
    folder.write(comparison)

    print(ranking_table(comparison), *skipped, f"{recommend(comparison)}\n", sep="\n\n")
    print(f"Wrote {folder.path / PAGE_FILE} and {folder.path / RESULTS_FILE}")
    if command := comparison.compile_command:
        print(f"To ship it: {command}")


def _warn(warnings: Sequence[str]) -> None:
    for warning in warnings:
        print(f"{PROGRAM}: warning: {warning}", file=sys.stderr)
