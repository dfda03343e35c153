"""Banks and models that each format's own release wrote, from synthetic speech, must open whole for ever."""

import json
from pathlib import Path

import pytest
from safetensors import safe_open

from rasr.runtime.model import container
from tools.format_fixtures import observed

FIXTURES = Path(__file__).parents[1] / "fixtures"
FILES = sorted(path for path in FIXTURES.glob("format-*/*") if path.suffix in (".bank", ".rasr"))
# Other processors and kernels round differently, and may move a word's end by a frame.
TOLERANCES = {"confidence": 0.01, "start": 0.021, "end": 0.021, "snr_db": 0.11}


def test_every_format_has_fixtures():
    versions = set()
    for path in FILES:
        with safe_open(path, "numpy") as file:
            versions.add(int(file.metadata()["rasr_format"]))
    assert versions == set(range(1, container.FORMAT_VERSION + 1))


@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_a_stored_file_gives_its_stored_results(path):
    expected = json.loads((path.parent / "expected.json").read_text())[path.name]
    found = json.loads(json.dumps(observed(path)))
    results = found.pop("results")
    for audio, result in expected.pop("results").items():
        for field, value in result.items():
            close_enough = pytest.approx(value, abs=TOLERANCES[field]) if field in TOLERANCES else value
            assert results[audio][field] == close_enough, (audio, field)
    assert found == expected


@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_a_stored_file_is_written_back_byte_for_byte(path, monkeypatch):
    contents = container.read(path)
    monkeypatch.setattr(container, "FORMAT_VERSION", contents.format)
    assert container.pack(contents) == path.read_bytes()
