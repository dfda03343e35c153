"""Every command's --help shows an example that the command would take."""

import argparse
import re
import shlex
import sys
from importlib import import_module
from importlib.metadata import version

import pytest

from rasr.corpus.noises import read_profile
from rasr.firmware_bridge.cli import COMMANDS as BRIDGE_COMMANDS
from rasr.trainer.recipes import load_recipe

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


@pytest.mark.parametrize("command", PACKAGES)
def test_every_command_gives_the_version(command, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [command, "--version"])
    with pytest.raises(SystemExit, match="0"):
        import_module(f"rasr.{PACKAGES[command]}.cli").main()
    assert capsys.readouterr().out.split()[-1] == version("rasr")


@pytest.mark.parametrize(
    ("package", "option", "name", "load"),
    [("trainer", "--show-method", "bank-vts", load_recipe), ("trainer", "--show-profile", "saloon", read_profile)],
)
def test_a_built_in_file_can_be_printed_and_used_as_ones_own(package, option, name, load, tmp_path, capsys):
    with pytest.raises(SystemExit, match="0"):
        import_module(f"rasr.{package}.cli").main([option, name])
    (copy := tmp_path / f"{name}.toml").write_text(capsys.readouterr().out)
    assert load(str(copy)) == load(name)


def test_a_stock_grammar_can_be_printed(capsys):
    with pytest.raises(SystemExit, match="0"):
        import_module("rasr.compiler.cli").main(["--show-grammar", "dialling"])
    assert "grammar dialling;" in capsys.readouterr().out
