import lzma
import tarfile

import pytest

from rasr.firmware_bridge.host import bundle
from rasr.firmware_bridge.host.bundle import open_bundle
from rasr.runtime.errors import RasrError
from tests.firmware_bridge.fakes import HOST_MACHINE, bundle_files, pack

GOOD = pack(bundle_files())
SYSTEM = {"machine": HOST_MACHINE, "python": "3.11.2", "glibc": "2.36"}


def member(name, kind=tarfile.REGTYPE):
    info = tarfile.TarInfo(name)
    info.type = kind
    return info


def without(name):
    return {kept: content for kept, content in bundle_files().items() if kept != name}


def test_folders_and_unknown_manifest_keys_are_passed_over():
    files = bundle_files(novelty=True)
    opened = open_bundle(pack(files, member("rasr", tarfile.DIRTYPE)))
    assert opened.files == files


BAD_BUNDLES = {
    "xz: input format": b"RIFF" * 20,
    "cut short": GOOD[:-1],
    "xz: corrupt": GOOD[:200] + bytes([GOOD[200] ^ 1]) + GOOD[201:],
    "tar:": lzma.compress(b"words" * 200, preset=0),
    "no manifest.json": pack(without("manifest.json")),
    "no model.rasr": pack(without("model.rasr")),
    "padding is missing": pack(without("padding")),
    "model.rasr does not match": pack(bundle_files() | {"model.rasr": b"other"}),
    "extra does not match": pack(bundle_files() | {"extra": b""}),
    "not a JSON object": pack(bundle_files() | {"manifest.json": b"[]"}),
    "'machine' is missing": pack(bundle_files(machine=None)),
    "format 2 is newer": pack(bundle_files(format=2, files=None)),
    "link is not a regular file": pack(bundle_files(), member("link", tarfile.SYMTYPE)),
    "hard is not a regular file": pack(bundle_files(), member("hard", tarfile.LNKTYPE)),
    "device is not a regular file": pack(bundle_files(), member("device", tarfile.CHRTYPE)),
    "../up lies outside": pack(bundle_files(), member("a/../../up")),
    "/rooted lies outside": pack(bundle_files(), member("/rooted")),
    "is not a plain name": pack(bundle_files(), member('a"b')),
    "no bin/rasr-run": pack(without("bin/rasr-run")),
    "model.rasr twice": pack(bundle_files(), member("./model.rasr")),
    "inside a file": pack(bundle_files(), member("model.rasr/child")),
    "more than the 1000 files": pack(bundle_files(), *(member(f"{index}") for index in range(1000))),
}


@pytest.mark.parametrize("cause", BAD_BUNDLES)
def test_a_bad_bundle_is_refused_with_its_cause(cause):
    with pytest.raises(RasrError, match=cause):
        open_bundle(BAD_BUNDLES[cause])


def test_a_small_archive_cannot_unpack_past_the_limit(monkeypatch):
    monkeypatch.setattr(bundle, "MAX_BUNDLE_BYTES", 1 << 20)
    with pytest.raises(RasrError, match="larger than the 1 MiB"):
        open_bundle(pack(bundle_files(padding=bytes(1 << 20))))


@pytest.mark.parametrize(
    ("system", "cause"),
    [
        ({"machine": "armv7l"}, "the unit is armv7l; compile with --target armv7"),
        ({"python": None}, "needs Python 3.11 or later, but the unit has none"),
        ({"python": "3.9.18"}, "needs Python 3.11 or later"),
        ({"glibc": "2.9"}, "needs glibc 2.17 or later"),
    ],
)
def test_a_unit_that_cannot_run_the_bundle_is_told_why(system, cause):
    opened = open_bundle(pack(bundle_files(command=None)))
    assert opened.fitted_to(SYSTEM) == opened
    with pytest.raises(RasrError, match=cause):
        opened.fitted_to(SYSTEM | system)


def test_a_unit_with_no_python_gets_a_whole_bundle_without_the_runtime():
    fitted = open_bundle(GOOD).fitted_to(SYSTEM | {"python": None})
    assert set(fitted.files) == set(bundle_files()) - {"rasr/runtime/__init__.py"}
    assert open_bundle(pack(fitted.files)) == fitted
