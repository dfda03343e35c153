"""The manual's links lead somewhere, and its commands work. The demo runs the tutorials."""

import argparse
import re
import shlex
import shutil
import subprocess
from importlib import import_module
from pathlib import Path

import pytest
import soundfile

from rasr.corpus.manifest import read_corpus
from rasr.corpus.noises import condition_noise, read_profile
from tests.test_help import PACKAGES
from tools.demo import TUTORIALS
from tools.synthetic_corpus import synthesise

ROOT = Path(__file__).parents[1]
PAGES = {page.name: page for pattern in ("*.md", "docs/*.md", "runtime/stock/*.md") for page in ROOT.glob(pattern)}
# These need a microphone, a unit, a cluster or minutes of training, so they are run by tests that set those up.
RUN_ELSEWHERE = re.compile(r"--mic|arecord|rasr-record|rasr-bridge|--scheduler|--method streaming")


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```$", page.read_text())


def runnable(page):
    return [each for each in blocks(page, "sh") if re.search(r"(?m)^rasr-", each) and not RUN_ELSEWHERE.search(each)]


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("name", sorted(PAGES))
def test_every_link_leads_somewhere(name):
    page, broken = PAGES[name], []
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{path}#{anchor}")
    assert broken == []


def test_every_command_has_only_options_that_exist(monkeypatch):
    def parse_and_stop(parser, arguments, parse=argparse.ArgumentParser.parse_args):
        parse(parser, arguments)
        raise SystemExit("parsed")

    for method in ("parse_args", "parse_intermixed_args"):
        monkeypatch.setattr(argparse.ArgumentParser, method, parse_and_stop)
    scripts = "".join(block for page in PAGES.values() for block in blocks(page, "sh"))
    commands = re.findall(r"(?m)(?:^|\| )(rasr-.*)", scripts)
    assert len(commands) > 30
    for program, *arguments in (shlex.split(command, comments=True) for command in commands):
        with pytest.raises(SystemExit, match="parsed"):
            import_module(f"rasr.{PACKAGES[program]}.cli").main(arguments)


@pytest.fixture(scope="module")
def users_files(tmp_path_factory, tiny_corpus, tiny_bank):
    folder = tmp_path_factory.mktemp("manual") / "files"
    shutil.copytree(tiny_corpus.train.parent, folder)
    shutil.copy(tiny_bank, folder / "bank")
    shutil.copy(read_corpus(tiny_corpus.test).utterances[0].audio, folder / "said.wav")
    others = synthesise(folder / "others", words=["window"], takes=2, test_takes=1)
    (folder / "other.csv").write_text(others.train.read_text().replace("\ntrain/", "\nothers/train/"))
    car = read_profile("saloon")
    noise = condition_noise(car, car.conditions[-1], 16000, 1).samples
    soundfile.write(folder / "cabin.wav", noise / abs(noise).max(), 16000)
    (folder / "names.txt").write_text("Ada Lovelace\n")
    (folder / "heat.gram").write_text(*blocks(PAGES["grammars.md"], "jsgf"))
    return folder


@pytest.mark.parametrize(
    "name", sorted(name for name, page in PAGES.items() if runnable(page) and page not in TUTORIALS)
)
def test_a_pages_commands_succeed(name, users_files, tmp_path):
    folder = shutil.copytree(users_files, tmp_path / "work")
    script = "".join(runnable(PAGES[name]))
    done = subprocess.run(["bash", "-e", "-c", script], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
