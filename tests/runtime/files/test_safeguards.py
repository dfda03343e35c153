import os
import stat
from pathlib import Path

import pytest

from rasr.runtime.errors import RasrError
from rasr.runtime.files.safeguards import Kind, as_private_as, check_outputs, locked
from rasr.runtime.stock import model_path

NOTE = Kind("a note", lambda opening: opening.startswith(b"note"))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, usual_umask):
    monkeypatch.chdir(tmp_path)


def test_only_an_empty_file_or_one_of_the_same_kind_may_be_replaced():
    Path("old").write_text("note 1")
    Path("empty").touch()
    check_outputs(dict.fromkeys(map(Path, ("old", "empty", "new/file")), NOTE))
    Path("letter").write_text("Dear")
    os.mkfifo("pipe")
    for name in ("letter", "pipe"):
        with pytest.raises(RasrError, match=f"{name}: is not a note"):
            check_outputs({Path(name): NOTE})


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_an_input_is_known_by_any_of_its_names(link):
    Path("mine").write_text("note 1")
    link("mine", "alias")
    with pytest.raises(RasrError, match="alias: is an input"):
        check_outputs({Path("mine"): NOTE}, [Path("missing"), Path("alias")])


def test_an_output_has_one_writer_at_a_time_and_the_lock_leaves_nothing():
    with locked(Path("a/b/bank")), locked(Path("a/b/other")):
        for _ in range(2):  # a refusal must not free it
            with pytest.raises(RasrError, match="bank: another run is writing it"), locked(Path("a/../a/b/bank")):
                pass
    assert not list(Path().iterdir())
    Path(".bank.lock").touch()  # as a killed run leaves it
    with locked(Path("bank")):
        pass


def mode_when_made_from(*sources):
    with as_private_as(map(Path, sources), Path("output")):
        Path("output").touch()
    return stat.S_IMODE(Path("output").stat().st_mode)


@pytest.mark.parametrize(
    ("file_mode", "folder_mode", "expected"),
    [(0o644, 0o755, 0o644), (0o666, 0o777, 0o644), (0o600, 0o755, 0o600), (0o640, 0o755, 0o640), (0o644, 0o700, 0o600)],
)
def test_an_output_is_as_private_as_its_most_private_source(file_mode, folder_mode, expected):
    Path("public").touch()
    Path("voices").mkdir()
    Path("voices/a").touch()
    Path("voices/a").chmod(file_mode)
    Path("voices").chmod(folder_mode)
    Path("link").symlink_to("voices/a")
    assert mode_when_made_from("public", "link", model_path("commands")) == expected
    assert os.umask(0o022) == 0o022


def test_a_source_of_another_group_is_not_opened_to_ours(monkeypatch):
    Path("a").touch(0o640)
    monkeypatch.setattr(os, "getegid", lambda: Path("a").stat().st_gid + 1)
    assert mode_when_made_from("a") == 0o600
