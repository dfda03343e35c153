"""rasr-compile: turn a bank into a small model and a bundle for the head unit."""

import argparse
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from rasr.compiler.bundle import MODEL_FILE
from rasr.compiler.compilation import BUNDLE_FILE, compile_bank
from rasr.compiler.targets import OLDEST_PYTHON, TARGET_NAMES, target_named
from rasr.runtime.errors import run_command

PROGRAM = "rasr-compile"


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog=PROGRAM,
        description="Quantise a bank into a small model, and bundle that with a runtime for the head unit.",
        epilog="example: rasr-compile bank --target arm64 -o out",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("bank", type=Path, metavar="BANK", help="a bank from rasr-train, or a compiled model to bundle again")
    add("--target", choices=TARGET_NAMES, required=True, help="the unit's processor, or this machine")
    add(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="FOLDER",
        help=f"for {MODEL_FILE} and {BUNDLE_FILE}",
    )
    return run_command(PROGRAM, partial(_run, parser.parse_args(arguments)))


def _run(options: argparse.Namespace) -> None:
    target = target_named(options.target)
    sizes = compile_bank(options.bank, target, options.output)
    share = f"{sizes.model / sizes.bank:.0%} of the bank's {sizes.bank:,}"
    if sizes.model == sizes.bank:
        share = "already as small as quantising makes it"
    needs = f"Python {OLDEST_PYTHON}+" + (f" and glibc {target.glibc}+" if target.glibc else "")
    print(f"model  {sizes.model:>10,} bytes  {options.output / MODEL_FILE}, {share}")
    print(f"memory {sizes.memory:>10,} bytes  for each recogniser, beside the model and Python itself")
    print(f"bundle {sizes.bundle:>10,} bytes  {options.output / BUNDLE_FILE}, for {target.name} with {needs}")
