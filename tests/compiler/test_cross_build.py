import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from rasr.compiler.building import cross_build as module
from rasr.compiler.building.cross_build import cross_build
from rasr.compiler.building.targets import python_headers, target_named
from rasr.runtime import RasrError
from rasr.runtime.files import cache_folder

ARM64 = target_named("arm64")
PROBE = "rasr.runtime.native"


@pytest.fixture
def probe(tmp_path, monkeypatch):
    """The source of a runtime of one small module, with no runtime in the cache."""
    zig_cache = cache_folder() / "zig"  # shared, since Zig is slow to fill it
    zig_cache.mkdir(parents=True, exist_ok=True)
    for folder in ("cache", "runtime"):
        (tmp_path / folder).mkdir()
    (tmp_path / "cache/zig").symlink_to(zig_cache)
    monkeypatch.setenv("RASR_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(module, "RUNTIME_FOLDER", tmp_path / "runtime")
    (tmp_path / "runtime/__init__.py").touch()
    (tmp_path / "runtime/probe.pyx").write_text("answer = 1\n")
    return tmp_path / "runtime/probe.pyx"


def build(target=ARM64):
    return cross_build([PROBE], target)[PROBE]


def test_cache_serves_a_build_until_one_of_its_inputs_changes(probe, monkeypatch):
    def refuse(*_, **__):
        raise ChildProcessError

    library = build()
    monkeypatch.setattr(subprocess, "run", refuse)
    assert build() == library

    with pytest.raises(ChildProcessError):
        build(target_named("x86_64"))
    for name, changed in (("FLAGS", ("-O1",)), ("version", lambda _: "99")):
        with monkeypatch.context() as patch, pytest.raises(ChildProcessError):
            patch.setattr(module, name, changed)
            build()
    probe.write_text("answer = 2\n")
    with pytest.raises(ChildProcessError):
        build()


@pytest.mark.usefixtures("probe")
def test_builds_at_the_same_time_agree():
    with ThreadPoolExecutor() as pool:
        first, second = pool.map(build, [ARM64, ARM64])
    assert first == second == build()
    assert [path.name for path in cache_folder().glob("runtimes/*/*")] == [PROBE]


def test_failed_build_is_one_line_and_leaves_nothing_in_the_cache(probe):
    probe.write_text('cdef extern from "absent.h":\n    pass\n')
    with pytest.raises(RasrError, match=r"^ziglang could not build the runtime: .*absent\.h.*$"):
        build()
    assert not list(cache_folder().glob("runtimes/*/*"))


def test_hosts_own_configuration_does_not_reach_the_target(probe, tmp_path, monkeypatch):
    headers = shutil.copytree(python_headers(), tmp_path / "headers")
    (headers / "pyconfig.h").write_text("#error this describes the host\n")
    monkeypatch.setattr(module, "python_headers", lambda: headers)
    monkeypatch.setenv("CPATH", str(headers))
    assert build().startswith(b"\x7fELF")


@pytest.mark.usefixtures("probe")
def test_missing_python_headers_get_the_fix(monkeypatch):
    monkeypatch.setattr(module, "python_headers", lambda: None)
    with pytest.raises(RasrError, match=r"sudo apt-get install python3\.\d+-dev$"):
        build()
