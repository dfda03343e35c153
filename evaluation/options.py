"""The command-line options that rasr-eval and rasr-study share."""

import argparse
import math
from pathlib import Path

from rasr.corpus.mixing import PADDING_SECONDS
from rasr.evaluation.scenarios import DEFAULT_SNRS_DB
from rasr.runtime.command.parsers import number_within
from rasr.runtime.command.sizes import size_argument

MAX_SNR_DB = 100


def add_mixing_options(parser: argparse.ArgumentParser, *, without_noise: str) -> None:
    add = parser.add_argument
    add(
        "--noise",
        type=Path,
        nargs="+",
        action="extend",
        default=[],
        metavar="FILE",
        help=f"noise recordings to mix in (default: {without_noise})",
    )
    add("--white", action="store_true", help="add white Gaussian noise to the list of noises")
    add(
        "--snr",
        type=number_within(-MAX_SNR_DB, MAX_SNR_DB),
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


def add_limit_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--max-size", type=size_argument, metavar="SIZE", help="recommend no compiled model above this, such as 256K")
    add("--max-cpu", type=_share, metavar="SHARE", help="nor above this share of one core here, such as 0.5%% or 0.005")


def _share(text: str) -> float:
    share = _number(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    if not 0 < share < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a share above 0, such as 0.5% or 0.005")
    return share


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
