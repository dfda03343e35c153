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
CC += ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]


def run(*command, **settings):
    environment = {name: value for name, value in os.environ.items() if name != "LD_PRELOAD"} | settings
    return subprocess.check_output(command, env=environment, text=True)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sanitized")
    objects = {name: folder / f"{name.replace('/', '-')}.o" for name in (*sources_of()[0], "command/audio.c")}
    for name, made in objects.items():
        run(*CC, "-c", CORE / name, "-o", made)
    wrapping = "-Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc"
    run(*CC, Path(__file__).with_name("ownership.c"), *objects.values(), wrapping, "-lm", "-o", folder / "ownership")
    run(*CC, "-DSEEDED", ROOT / "tools/fuzzing/core.c", *objects.values(), "-lm", "-o", folder / "fuzz")
    return folder


def test_it_survives_failed_allocations_threads_and_damaged_input(built):
    """One test, or each process would build the library for itself."""
    assert int(run(built / "ownership", FIXTURES / "streaming.rasr")) > 20
    (names := built / "names.txt").write_text("Map\nnext 21 nap\nN\xe9xt-map's\n\u738b\n3rd\n", encoding="utf-8")
    (wav := built / "short.wav").write_bytes((FIXTURES / "clean.wav").read_bytes()[:400] * 2)
    for reader, seed, cases in ("model", FIXTURES / "streaming.rasr", 300), ("wav", wav, 5000), ("list", names, 100):
        accepted = run(built / "fuzz", str(cases), seed, RASR_FUZZ=reader, RASR_FUZZ_MODEL=FIXTURES / "streaming.rasr")
        assert cases / 10 < int(accepted) <= cases, reader
