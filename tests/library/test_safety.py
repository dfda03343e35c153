"""The C library under the sanitizers, with failing allocations and damaged input."""

import os
import shlex
import subprocess
from pathlib import Path

import pytest

from rasr.compiler.sdk.binaries import CORE, sources_of

ROOT = Path(__file__).parents[2]
FIXTURES = ROOT / "tests/fixtures/format-3"
CC = [*shlex.split(os.environ.get("CC", "cc")), "-std=c11", "-O1", f"-I{CORE}", f"-I{CORE}/include"]
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
FUZZING = [ROOT / "tools/fuzzing/core.c", ROOT / "tools/fuzzing/seeded.c"]
OWNERSHIP = [Path(__file__).with_name("ownership.c"), "-Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc"]


def run(*command, **settings):
    environment = {name: value for name, value in os.environ.items() if name != "LD_PRELOAD"} | settings
    return subprocess.check_output(command, env=environment, text=True)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sanitized")
    objects = {name: folder / f"{name.replace('/', '-')}.o" for name in (*sources_of()[0], "command/audio.c")}
    for name, made in objects.items():
        run(*CC, *SANITIZERS, "-c", CORE / name, "-o", made)
    run(*CC, *SANITIZERS, *OWNERSHIP, *objects.values(), "-lm", "-o", folder / "ownership")
    run(*CC, *SANITIZERS, *FUZZING, *objects.values(), "-lm", "-o", folder / "fuzz")
    return folder


def test_it_survives_failed_allocations_threads_and_damaged_input(built):
    """One test, or each process would build the library for itself."""
    assert int(run(built / "ownership", FIXTURES / "streaming.rasr")) > 20
    (names := built / "names.txt").write_text("Map\nnext 21 nap\nN\xe9xt-map's\n\u738b\n3rd\n", encoding="utf-8")
    (wav := built / "short.wav").write_bytes((FIXTURES / "clean.wav").read_bytes()[:400] * 2)
    for reader, seed, cases in (
        *(("model", FIXTURES / name, 200) for name in ("streaming.rasr", "streaming-wake.rasr")),
        ("wav", wav, 5000),
        ("list", names, 100),
    ):
        accepted = run(built / "fuzz", str(cases), seed, RASR_FUZZ=reader, RASR_FUZZ_MODEL=FIXTURES / "streaming.rasr")
        assert cases / 10 < int(accepted) <= cases, reader


def test_threads_that_share_a_model_and_a_list_have_no_race(tmp_path):
    sources = [CORE / name for name in sources_of()[0]]
    run(*CC, "-O0", "-fsanitize=thread", *OWNERSHIP, *sources, "-lm", "-o", tmp_path / "ownership")
    assert int(run(tmp_path / "ownership", FIXTURES / "streaming.rasr", TSAN_OPTIONS="halt_on_error=1")) > 20
