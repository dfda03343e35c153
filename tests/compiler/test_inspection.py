import re
from pathlib import Path

import pytest

from rasr.compiler.inspection import describe, operations_per_frame
from rasr.corpus.noises import read_profile
from rasr.runtime import Model
from rasr.runtime.model.container import pack, read
from tests.compiler.banks import BANDS, GAUSSIANS_PER_STATE, STATES_PER_WORD, WIDTH, WORDS, random_bank

FIXTURES = Path(__file__).parents[1] / "fixtures"


def parts_of(text):
    """The bytes of each part, and of the `total`."""
    rows = [line.split() for line in text.split("\n\n")[1].splitlines()[2:]]
    return {name: int(size.replace(",", "")) for name, size, *_ in rows}


def test_it_shows_what_the_bank_was_trained_on(tiny_bank):
    text = describe(tiny_bank)
    assert re.search(r"(?m)^method +esniff$", text)
    assert "cancel, navigate, radio" in text
    assert all(each.name in text for each in read_profile("saloon").conditions)
    assert f"{Model(tiny_bank).memory_bytes:,} bytes" in text
    assert re.search(r"recordings +the audio of \d+ held-out", text)


def test_it_shows_a_budgets_steps(shrunk, tmp_path):
    model, steps = shrunk
    (tmp_path / "model").write_bytes(pack(model))
    text = " ".join(describe(tmp_path / "model").split())
    assert steps
    assert all(step in text for step in steps)
    assert "recordings none" in text


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("*/*.rasr")), ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_the_parts_add_up_to_the_file(path):
    parts = parts_of(describe(path))
    assert parts.pop("total") == sum(parts.values()) == path.stat().st_size
    assert parts["header"] == 8 + int.from_bytes(path.read_bytes()[:8], "little")


def test_a_workstation_bank_shows_what_it_has(tmp_path):
    description = {"method": "sar-hmm", "desk": "it is too slow", "words": ["yes", "no"]}
    (tmp_path / "bank").write_bytes(pack(random_bank()._replace(description=description)))
    text = describe(tmp_path / "bank")
    assert "sar-hmm, workstation only: it is too slow" in text
    assert parts_of(text)["total"] == (tmp_path / "bank").stat().st_size


def test_operations_follow_the_shapes():
    operations = operations_per_frame(random_bank())
    assert operations["projection"] == 3 * BANDS * WIDTH
    assert operations["gaussians"] == 2 * WIDTH * len(WORDS) * STATES_PER_WORD * GAUSSIANS_PER_STATE


def test_packing_and_tying_do_not_hide_operations():
    model = read(FIXTURES / "format-2/shrunk.rasr")
    count, width = model.tensors["gaussians.starts"][-1], len(model.tensors["gaussians.means.scale"])
    assert operations_per_frame(model)["gaussians"] == 2 * count * width
