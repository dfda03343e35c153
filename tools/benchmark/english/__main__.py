"""python -m tools.benchmark.english DATA CORPORA: print the figures of `english` in Markdown."""

import argparse
from functools import partial
from pathlib import Path

from rasr.runtime.errors import run_command
from tools.benchmark.english.instructions import instructions
from tools.benchmark.english.library import library, targets
from tools.benchmark.english.listening import day, false_commands, streams, wake
from tools.benchmark.english.network import network
from tools.benchmark.english.plot import plot_orders
from tools.benchmark.english.sections import commands, cost, digits, names, orders, rejection
from tools.benchmark.english.systems import Bench
from tools.benchmark.tables import print_section

ACCURACY, LISTENING = (orders, rejection, commands, digits, names), (wake, false_commands, streams, day)
SECTIONS = {each.__name__: each for each in (*ACCURACY, *LISTENING, cost, library, network, targets, instructions)}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.benchmark.english", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of recordings that docs/benchmark.md describes")
    parser.add_argument("corpora", type=Path, help="the folder of public corpora that the model's card describes")
    parser.add_argument("--bank", default="english", help="another streaming bank for English")
    parser.add_argument("--sections", nargs="+", choices=SECTIONS, default=list(SECTIONS))
    parser.add_argument("--work", type=Path, default=Path("build/english"), help="keeps PocketSphinx's answers")
    parser.add_argument("--plot", type=Path, metavar="SVG", help="draw the section orders there")
    return run_command("benchmark", partial(_measure, parser.parse_args()))


def _measure(options: argparse.Namespace) -> None:
    bench = Bench(options.data, options.corpora, options.work, options.bank)
    for section in options.sections:
        print_section(section, iter(rows := list(SECTIONS[section](bench))))
        if section == "orders" and options.plot:
            plot_orders(rows, options.plot)


raise SystemExit(main())
