"""rasr-train: fit a bank to a corpus and a vehicle profile."""

import argparse
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from rasr.profiles import builtin_profiles
from rasr.profiles.text import warn
from rasr.runtime.errors import run_command
from rasr.runtime.files import check_writable, write_atomically
from rasr.runtime.model.container import pack
from rasr.trainer.corpus.lexicon import read_lexicon
from rasr.trainer.corpus.manifest import corpus_bandwidth_warning, read_corpus
from rasr.trainer.corpus.noises import read_profile
from rasr.trainer.corpus.options import add_corpus_options
from rasr.trainer.recipes import DEFAULT_METHOD, builtin_methods, load_recipe
from rasr.trainer.stages.base import includes
from rasr.trainer.training import check_installed, train

PROGRAM = "rasr-train"


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog=PROGRAM,
        description="Train a bank of word or phone models for one vehicle.",
        epilog="example: rasr-train --corpus train.csv --profile saloon -o bank",
        allow_abbrev=False,
    )
    add_corpus_options(parser, "training recordings")
    parser.add_argument(
        "--profile",
        required=True,
        metavar="NAME_OR_FILE",
        help=f"TOML, or one of {', '.join(builtin_profiles())}",
    )
    parser.add_argument(
        "--method", default=DEFAULT_METHOD, metavar="NAME_OR_FILE", help="or a TOML recipe (default: %(default)s)"
    )
    parser.add_argument(
        "--lexicon",
        type=Path,
        metavar="FILE",
        help="pronunciations as in CMUdict: train phones, and hear all its words",
    )
    parser.add_argument(
        "--reject", type=Path, metavar="CSV", help="recordings of other words, chatter or sounds, to say no to"
    )
    parser.add_argument("--list-methods", action=_ListMethods, nargs=0, help="show the methods and their stages")
    parser.add_argument("--seed", type=_seed, default=0, help="for the split and the mixing (default: %(default)s)")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="BANK", help="the file to write")
    return run_command(PROGRAM, partial(_train, parser.parse_args(arguments)))


class _ListMethods(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        for recipe in map(load_recipe, builtin_methods()):
            print(f"{recipe.name:<17}{recipe.summary}\n{'':<17}{' > '.join(each.stage for each in recipe.stages)}")
        parser.exit()


def _train(options: argparse.Namespace) -> None:
    recipe, profile = load_recipe(options.method), read_profile(options.profile)
    check_installed([recipe])
    check_writable(options.output)
    checkpoint = options.output.with_name(f"{options.output.name}.checkpoint")
    lexicon = read_lexicon(options.lexicon) if options.lexicon else None
    corpus = read_corpus(options.corpus, skip_bad=not options.strict)
    others = read_corpus(options.reject, skip_bad=not options.strict, need_text=False) if options.reject else None
    bank, summary = train(
        corpus,
        profile,
        recipe,
        lexicon=lexicon,
        others=others,
        seed=options.seed,
        show_progress=True,
        checkpoint=checkpoint,
    )
    packed = pack(bank)
    write_atomically(options.output, packed)
    if includes(recipe.stages, "network"):
        checkpoint.unlink(missing_ok=True)
    print(f"{summary}\n\nWrote {options.output}: {len(packed):,} bytes")
    if warning := corpus_bandwidth_warning(corpus, bank.description["sample_rate"]):
        warn(warning)


def _seed(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError("should be a whole number from 0 up")
    return int(text)
