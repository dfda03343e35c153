"""The command-line options of every command that reads a corpus and mixes it."""

import argparse
from pathlib import Path


def add_corpus_options(parser: argparse.ArgumentParser, holding: str) -> None:
    add = parser.add_argument
    forms = "a CSV with audio,text[,speaker], a Common Voice TSV, a Kaldi directory, or a folder for each word"
    add("--corpus", type=Path, required=True, metavar="CSV", help=f"{holding}: {forms}")
    add(
        "--strict",
        action=argparse.BooleanOptionalAction,
        default=True,
        help="stop if a row is bad (the default), or go on without it",
    )


def add_seed_option(parser: argparse.ArgumentParser, purpose: str) -> None:
    parser.add_argument("--seed", type=_seed, default=0, metavar="N", help=f"{purpose} (default: 0)")


def _seed(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 0 up")
    return int(text)
