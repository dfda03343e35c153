import json

import numpy as np
import pytest
from safetensors import safe_open

from rasr.runtime import Model, RasrError
from rasr.runtime.model import container


def refusal(path, content):
    path.write_bytes(content)
    with pytest.raises(RasrError) as caught:
        Model(path)
    assert str(caught.value).startswith(f"{path}: ")
    return str(caught.value)


def test_safetensors_reads_the_same_tensors(tiny_bank):
    contents = container.read(tiny_bank)
    with safe_open(tiny_bank, "numpy") as file:
        assert json.loads(file.metadata()["rasr_description"]) == contents.description
        assert set(file.keys()) == set(contents.tensors)
        for name, tensor in contents.tensors.items():
            np.testing.assert_array_equal(file.get_tensor(name), tensor)


def test_a_cut_or_changed_file_is_refused(tiny_bank, tmp_path):
    whole = tiny_bank.read_bytes()
    assert "checksum" in refusal(tmp_path / "cut", whole[:-1])
    for place in (0, 42, 200, len(whole) - 1):
        changed = bytearray(whole)
        changed[place] ^= 1
        assert "checksum" in refusal(tmp_path / "changed", changed)


def test_other_files_are_refused(tmp_path):
    assert "empty" in refusal(tmp_path / "empty", b"")
    assert "not a rasr" in refusal(tmp_path / "text", b"audio,text\n")
    with pytest.raises(RasrError, match="No such file"):
        Model(tmp_path / "missing")


def test_a_newer_format_or_stage_says_to_upgrade(tiny_bank, tmp_path, monkeypatch):
    contents = container.read(tiny_bank)
    with monkeypatch.context() as patch:
        patch.setattr(container, "FORMAT_VERSION", container.FORMAT_VERSION + 1)
        newer = container.pack(contents)
    assert "upgrade" in refusal(tmp_path / "newer", newer)
    contents.description["stages"][2]["stage"] = "telepathy"
    assert "upgrade" in refusal(tmp_path / "stage", container.pack(contents))
