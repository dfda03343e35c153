"""Every command's --help shows an example that the command would take."""

import argparse
import re
import shlex
import sys
from importlib import import_module

import pytest

from rasr.firmware_bridge.cli import COMMANDS as BRIDGE_COMMANDS

PACKAGES = {
    "rasr-train": "trainer",
    "rasr-record": "recorder",
    "rasr-eval": "evaluation",
    "rasr-study": "evaluation.study",
    "rasr-compile": "compiler",
    "rasr-run": "runtime.command",
    "rasr-bridge": "firmware_bridge",
}


@pytest.mark.parametrize("command", [*PACKAGES, *(f"rasr-bridge {name}" for name in BRIDGE_COMMANDS)])
def test_help_shows_examples_that_parse(command, monkeypatch, capsys):
    program, *subcommand = command.split()
    main = import_module(f"rasr.{PACKAGES[program]}.cli").main
    parsers, format_help = [], argparse.ArgumentParser.format_help

    def note_parser(parser):
        parsers.append(parser)
        return format_help(parser)

    monkeypatch.setattr(argparse.ArgumentParser, "format_help", note_parser)
    monkeypatch.setattr(sys, "argv", [program, *subcommand, "--help"])
    with pytest.raises(SystemExit, match="0"):
        main()

    _, section = re.split(r"(?m)^examples?:\n", capsys.readouterr().out)
    examples = re.findall(rf"(?m)^  (?:.* )?{re.escape(command)} (.*)", section.replace("\\\n", ""))
    assert examples
    for example in examples:
        parsers[0].parse_args(shlex.split(example, comments=True))
