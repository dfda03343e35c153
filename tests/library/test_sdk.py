"""The folder `sdk`: its command beside the Python one, on each target, and the manual's example."""

import json
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile

from rasr.compiler import cli
from rasr.compiler.building.targets import target_named
from rasr.compiler.grammar import with_grammars
from rasr.compiler.sdk import HEADER, sdk_files, write_sdk
from rasr.corpus.signals import load_samples
from rasr.runtime.command.cli import main
from rasr.runtime.model.container import pack
from rasr.runtime.stock import model_path
from tests.streaming import RATE, english
from tools.benchmark.english.library import EMULATORS

MANUAL = Path(__file__).parents[2] / "docs/library.md"


@pytest.fixture(scope="module")
def folder(tmp_path_factory, real_data):
    """With the host's SDK, a model, a list, and real speech."""
    folder = tmp_path_factory.mktemp("library")
    write_sdk(folder / "sdk", sdk_files(target_named("host")))
    (folder / "names.gram").write_text("grammar names; public <a> = <contacts> {name};")
    grammars = [real_data / "orders/orders.gram", folder / "names.gram"]
    (folder / "model.rasr").write_bytes(pack(with_grammars(english(), grammars, lists=["contacts"])))
    (folder / "names.txt").write_text('\ufeffAlexa "\U0001f697"\r\n\r\n\u738b\nAl\xe9xa\nKeith\n', encoding="utf-8")
    orders = [load_samples(path, RATE) for path in sorted((real_data / "orders/test").iterdir())[:2]]
    soundfile.write(folder / "order.wav", orders[0], RATE)
    soundfile.write(folder / "both.wav", np.concatenate(orders), RATE)
    soundfile.write(folder / "name.wav", load_samples(min((real_data / "wake/test").rglob("*.*")), RATE), RATE)
    return folder


def example(page, language):
    return re.search(f"```{language}\n(.*?)```", page.read_text(), re.DOTALL)[1]


def run(folder, *arguments, command=("sdk/bin/rasr-run",), **settings):
    return subprocess.run([*command, *arguments], cwd=folder, capture_output=True, **settings)


@pytest.mark.parametrize(
    "arguments",
    [
        "order.wav name.wav --json --alternatives 3",
        "order.wav name.wav --no-reject --speed 80",
        "both.wav --continuous --pause 1 --json",
        "both.wav --continuous",
        "name.wav --grammar names --list contacts=names.txt --json --threshold 0.01",
    ],
)
def test_the_command_prints_what_the_python_one_does(folder, monkeypatch, capsys, arguments):
    monkeypatch.chdir(folder)
    assert main(["model.rasr", *arguments.split()]) == 0
    expected, found = capsys.readouterr(), run(folder, "model.rasr", *arguments.split(), text=True)
    assert re.search("coffee|Alexa", expected.out)
    assert (found.returncode, found.stdout, found.stderr) == (0, expected.out, expected.err)


def test_every_plain_form_of_audio_gives_the_same_words(folder):
    samples, forms = soundfile.read(folder / "order.wav")[0], []
    for subtype, form in ("PCM_24", "WAVEX"), ("PCM_32", "WAV"), ("FLOAT", "WAV"), ("DOUBLE", "WAVEX"):
        soundfile.write(folder / f"{subtype}.wav", np.c_[samples, samples], RATE, subtype, format=form)
        forms.append(f"{subtype}.wav")
    plain = (folder / "order.wav").read_bytes()
    variants = {"raw": plain[44:], "piped": plain[:40] + bytes(4) + plain[44:], "tagged": plain + b"LIST\4\0\0\0INFO"}
    for name, content in variants.items():
        (folder / name).write_bytes(content)
    found = run(folder, "model.rasr", "-", *forms, *variants, "--rate", "16000", input=plain)
    texts = [line.partition(b": ")[2] for line in found.stdout.splitlines()]
    assert texts == [texts[0]] * 8 and b"coffee" in texts[0]


def test_a_bad_file_gets_a_line_and_the_others_still_run(folder):
    plain = (folder / "order.wav").read_bytes()
    soundfile.write(folder / "flac", np.ones(100), RATE, format="FLAC")
    bad = {"empty": b"", "cut": plain[:30], "more": plain + plain[-9000:], "long": plain * 8}
    for name, content in bad.items():
        (folder / name).write_bytes(content)
    found = run(folder, "model.rasr", "missing", "flac", *bad, "order.wav", "--rate", "8000", text=True)
    assert [line.split(": ")[1] for line in found.stderr.splitlines()] == ["missing", "flac", *bad]
    assert (found.returncode, found.stdout.count("\n")) == (2, 1)


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        ("commands", "need the Cython runtime"),
        ("english", "no sentences yet"),
        ("order.wav", "not a rasr bank or model"),
    ],
)
def test_what_the_library_cannot_run_is_refused_by_name(folder, model, cause):
    found = run(folder, model_path(model), "order.wav", text=True)
    assert found.returncode == 2 and cause in found.stderr


def test_only_the_headers_names_are_exported(folder):
    symbols = subprocess.check_output(["nm", "-D", "--defined-only", folder / "sdk/lib/librasr.so"], text=True)
    declared = re.findall(r"^RASR_API .*?(\w+)\(", (folder / "sdk" / HEADER).read_text(), re.MULTILINE)
    assert sorted(line.split()[-1] for line in symbols.splitlines()) == sorted(declared)


@pytest.mark.usefixtures("qemu")
@pytest.mark.parametrize("target", EMULATORS)
def test_arm_gives_the_same_result(folder, target):
    write_sdk(folder / target, sdk_files(target_named(target)))
    arguments = "model.rasr", "order.wav", "--json", "--continuous"
    on_arm = run(folder, *arguments, command=[*EMULATORS[target], f"{target}/bin/rasr-run"]).stdout
    found, expected = (
        [json.loads(line) for line in each.splitlines()] for each in (on_arm, run(folder, *arguments).stdout)
    )
    assert [each["values"] for each in found] == [each["values"] for each in expected] != []
    assert [each["confidence"] for each in found] == pytest.approx([each["confidence"] for each in expected], abs=0.05)


def test_the_manuals_example_builds_through_cmake_and_runs(folder):
    for language, name in ("cpp", "app.cpp"), ("cmake", "CMakeLists.txt"):
        (folder / name).write_text(example(MANUAL, language))
    warnings = "-Wall -Wextra -pedantic -Werror"
    subprocess.check_call(
        ["cmake", "-B", "build", f"-DCMAKE_C_FLAGS={warnings}", f"-DCMAKE_CXX_FLAGS={warnings}"], cwd=folder
    )
    subprocess.check_call(["cmake", "--build", "build", "--target", "app"], cwd=folder)
    found = run(folder, "model.rasr", command=["build/app"], input=(folder / "order.wav").read_bytes()[44:])
    assert b"drink = coffee" in found.stdout


def test_the_manuals_alsa_example_hears_a_virtual_microphone(folder):
    (folder / "alsa.cpp").write_text(example(MANUAL.with_name("listening.md"), "cpp"))
    build = "c++ -Wall -Wextra -Werror -Isdk/include alsa.cpp sdk/lib/librasr.a -lasound -o alsa"
    subprocess.check_call(build.split(), cwd=folder)
    (folder / "said.raw").write_bytes((folder / "order.wav").read_bytes()[44:] + bytes(6 * RATE))
    device = 'pcm.default { type file; slave.pcm { type null }; file "/dev/null"; infile "said.raw"; format raw }'
    (folder / "alsa.conf").write_text(device)
    environment = {"ALSA_CONFIG_PATH": str(folder / "alsa.conf")}
    with subprocess.Popen(["timeout", "20", "./alsa"], cwd=folder, env=environment, stdout=subprocess.PIPE) as process:
        heard = process.stdout.readline()
        process.terminate()
    assert b"coffee" in heard


def test_a_folder_of_the_users_own_is_not_taken_for_the_sdk(tmp_path, capsys):
    (tmp_path / "sdk").mkdir()
    (tmp_path / "sdk/LICENSE").write_text("mine")
    assert cli.main(["english", "--grammar", "controls", "--target", "host", "-o", str(tmp_path)]) == 2
    assert "is not an SDK" in capsys.readouterr().err
    assert (tmp_path / "sdk/LICENSE").read_text() == "mine"


def test_armv7_takes_only_streaming_networks(tmp_path, capsys):
    assert cli.main(["commands", "--target", "armv7", "-o", str(tmp_path)]) == 2
    assert "armv7 has only the C library" in capsys.readouterr().err
