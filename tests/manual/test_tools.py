"""The commands that give the manual's figures. They take hours in all, so only `make benchmarks` runs them whole."""

import argparse
import os
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from rasr.compiler.cli import main as rasr_compile
from rasr.runtime.stock import model_path
from tests.manual.pages import PAGES, ROOT, tool_commands

COMMANDS = [each for name in sorted(PAGES) for each in tool_commands(name)]
# A model's card has the command that overwrites it.
MEASURING = [each for name in sorted(PAGES) if PAGES[name].parent.name == "docs" for each in tool_commands(name)]


def arguments_of(command):
    return shlex.split(command.splitlines()[0], comments=True)[2:]


def name_of(command):
    return " ".join(arguments_of(command))


@pytest.mark.parametrize("command", COMMANDS, ids=name_of)
@pytest.mark.filterwarnings("ignore:.*found in sys.modules")
def test_it_starts_and_has_these_options(command, monkeypatch):
    def parse_and_stop(parser, parse=argparse.ArgumentParser.parse_args):
        parse(parser)
        raise SystemExit("parsed")

    monkeypatch.setattr(argparse.ArgumentParser, "parse_args", parse_and_stop)
    monkeypatch.setattr(sys, "argv", arguments_of(command))
    with pytest.raises(SystemExit, match="parsed"):
        runpy.run_module(sys.argv[0], run_name="__main__")


@pytest.mark.benchmark
@pytest.mark.parametrize("command", MEASURING, ids=name_of)
def test_it_runs_to_its_end(command, real_data, tmp_path):
    (ROOT / "build").mkdir(exist_ok=True)
    (tmp_path / "docs").mkdir()
    links = {name: ROOT / name for name in ("build", "runtime", "tests", "tools")}
    links |= {"DATA": real_data, "MODEL": model_path("commands")}
    if "CORPORA" in command:
        links["CORPORA"] = Path(os.environ["RASR_CORPORA"]).resolve()
    for name, grammar in ("FIRST", "controls"), ("SECOND", "dialling"), ("THIRD", "car"):
        if name in command:
            out = tmp_path / grammar
            assert rasr_compile(["english", "--grammar", grammar, "--target=host", f"-o{out}"]) == 0
            links[name] = out / "bundle.tar.xz"
    for name, target in links.items():
        (tmp_path / name).symlink_to(target)
    subprocess.run(["bash", "-e", "-c", command], cwd=tmp_path, check=True)
