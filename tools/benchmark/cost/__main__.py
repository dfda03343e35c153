"""python -m tools.benchmark.cost DATA: print what the papers' methods cost through Python."""

import argparse
import tempfile
from functools import partial
from pathlib import Path

from rasr.runtime.errors import run_command
from tools.benchmark.cost.processes import commands, memory
from tools.benchmark.cost.rig import Rig
from tools.benchmark.tables import print_section
from tools.benchmark.workbench import Workbench

SECTIONS = {each.__name__: each for each in (commands, memory)}


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="python -m tools.benchmark.cost",
        description="Run rasr and PocketSphinx on the same files of `commands`, by turns.",
        epilog="example: python -m tools.benchmark.cost data --sections commands memory",
    )
    parser.add_argument("data", type=Path, help="the folder of recordings that docs/benchmark.md describes")
    parser.add_argument("--sections", nargs="+", choices=SECTIONS, default=list(SECTIONS))
    parser.add_argument("--work", type=Path, default=Path("build/benchmark"), help="where the banks are kept")
    return run_command("benchmark", partial(_measure, parser.parse_args()))


def _measure(options: argparse.Namespace) -> None:
    with tempfile.TemporaryDirectory() as folder:
        rig = Rig(Workbench(options.data, options.work, "commands"), Path(folder))
        for section in options.sections:
            print_section(section, SECTIONS[section](rig))


raise SystemExit(main())
