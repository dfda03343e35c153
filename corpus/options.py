"""The command-line options that the workstation's commands share."""

import argparse
import os
from collections.abc import Mapping
from pathlib import Path

from threadpoolctl import threadpool_limits

from rasr.runtime.command.parsers import number_within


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
    add_jobs_option(parser)


def add_seed_option(parser: argparse.ArgumentParser, purpose: str) -> None:
    parser.add_argument("--seed", type=_seed, default=0, metavar="N", help=f"{purpose} (default: 0)")


def _seed(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 0 up")
    return int(text)


def add_jobs_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--jobs",
        type=number_within(1, 4096, int),
        action=_LimitCores,
        metavar="N",
        help="use at most so many cores (default: all)",
    )


class _LimitCores(argparse.Action):
    def __call__(self, _parser: object, _options: object, jobs: object, _name: object = None) -> None:
        os.environ["LOKY_MAX_CPU_COUNT"] = str(jobs)  # by which joblib counts the cores, here and in every worker
        threadpool_limits(int(str(jobs)))


def add_show_option(parser: argparse.ArgumentParser, kind: str, files: Mapping[str, Path]) -> None:
    """--show-KIND NAME prints one of the built-in `files`."""

    class Show(argparse.Action):
        def __call__(self, parser: argparse.ArgumentParser, _options: object, name: object, _: object = None) -> None:
            print(files[str(name)].read_text(encoding="utf-8"), end="")
            parser.exit()

    parser.add_argument(
        f"--show-{kind}", action=Show, choices=files, metavar="NAME", help=f"print a built-in {kind}, to copy it"
    )
