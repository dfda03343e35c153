import copy
import json

import numpy as np
import pytest
from safetensors import safe_open

from rasr.compiler.quantise import quantise
from rasr.runtime import Model, RasrError, Recognizer
from rasr.runtime.model import container
from rasr.runtime.recognizer import model_of
from tests.parts import burst_in_noise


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


def damage_tensor(tensors, rng):
    name = rng.choice(sorted(tensors))
    values = np.array(tensors[name])
    match rng.integers(4):
        case 0:
            del tensors[name]
            return
        case 1:
            values = np.concatenate([values, values], axis=rng.integers(values.ndim))
        case 2:
            values = values.astype(np.int32 if values.dtype == np.float32 else np.float32)
        case 3:
            odd = [np.nan, np.inf, -np.inf, 0, 3e38] if values.dtype == np.float32 else [-2, -1, 0, 1, 127]
            values.flat[rng.integers(values.size, size=3)] = rng.choice(odd)
    tensors[name] = values.data


def damage_description(description, rng):
    tables = [description, description["search"], description["confidence"], *description["stages"]]
    table = tables[rng.integers(len(tables))]
    stages = description["stages"]
    if rng.random() < 0.3:
        stages.insert(rng.integers(len(stages)), stages[rng.integers(len(stages))])
    else:
        odd = [None, "x", [], {}, -1, 0, 1, 2, 16, 0.5, 128, 10**9, float("nan")]
        table[rng.choice(sorted(table))] = odd[rng.integers(len(odd))]


@pytest.mark.filterwarnings("ignore:invalid value encountered in cast")
def test_damage_behind_a_right_checksum_gives_a_clear_error_or_a_valid_run(tiny_bank):
    model, rng, refused = quantise(container.read(tiny_bank)), np.random.default_rng(0), 0
    for _ in range(600):
        damaged = model._replace(description=copy.deepcopy(model.description), tensors=dict(model.tensors))
        if rng.random() < 0.5:
            damage_tensor(damaged.tensors, rng)
        else:
            damage_description(damaged.description, rng)
        try:
            opened = model_of(damaged)
            recognizer = Recognizer(opened, reject=False)
            recognizer.accept(burst_in_noise())
        except RasrError:
            refused += 1
        else:
            assert set(recognizer.finish().text.split()) <= set(opened.words)
    assert 300 < refused < 600
