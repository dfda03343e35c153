"""python -m tools.benchmark DATA: print the benchmark's tables in Markdown."""

import argparse
from functools import partial
from pathlib import Path

from rasr.runtime.errors import run_command
from rasr.trainer.recipes import car_methods
from tools.benchmark.sections import methods, peers, sets, simulated
from tools.benchmark.tables import print_section
from tools.benchmark.workbench import Workbench

CORPORA = ("digits", "commands")
SECTIONS = {each.__name__: each for each in (peers, sets, simulated)}


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="python -m tools.benchmark",
        description="Train, compile and score on real recordings.",
        epilog="example: python -m tools.benchmark data --sections peers sets",
    )
    parser.add_argument("data", type=Path, help="the folder of recordings that docs/benchmark.md describes")
    parser.add_argument("--sections", nargs="+", choices=[*SECTIONS, "methods"], default=[*SECTIONS, "methods"])
    parser.add_argument("--methods", nargs="+", default=car_methods(), metavar="NAME", help="for that section")
    parser.add_argument("--corpora", nargs="+", choices=CORPORA, default=CORPORA)
    parser.add_argument("--work", type=Path, default=Path("build/benchmark"), help="where the banks are kept")
    return run_command("benchmark", partial(_measure, parser.parse_args()))


def _measure(options: argparse.Namespace) -> None:
    benches = [Workbench(options.data, options.work, name) for name in options.corpora]
    for section in options.sections:
        for bench in benches:
            rows = methods(bench, options.methods) if section == "methods" else SECTIONS[section](bench)
            print_section(f"{section}: {bench.name}, {len(bench.test.utterances)} files", rows)


raise SystemExit(main())
