"""What every command's parser shares."""

import argparse
from collections.abc import Callable

from rasr.runtime.native import VERSION


def command_parser(program: str, description: str, examples: str, usage: str | None = None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        program, usage, description, examples, formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {VERSION}")
    return parser


def number_within(low: float, high: float, kind: type[float] = float) -> Callable[[str], float]:
    """An option's type."""

    def number(text: str) -> float:
        try:
            if low <= (value := kind(text)) <= high:
                return value
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(f"{text!r} is not a {'whole ' * (kind is int)}number from {low:g} to {high:g}")

    return number
