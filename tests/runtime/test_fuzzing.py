"""A short run of tools/fuzzing. CI runs it with sanitizers too."""

import numpy as np
import pytest

from rasr.runtime.model.container import pack, read
from tools.fuzzing.cases import case
from tools.fuzzing.trial import FIXTURES, fixture_models, runs

CASES = 150  # for each seed


@pytest.fixture(scope="module")
def models():
    return fixture_models()


@pytest.mark.parametrize("seed", range(3))
def test_damaged_file_gives_a_clear_error_or_a_valid_run(models, seed):
    ran = sum(runs(case(models, seed, number)) for number in range(CASES))
    # Were the checksums wrong, none would run. Were there no damage, all would.
    assert 0.1 < ran / CASES < 0.6


def test_fuzzed_models_have_tags_compact_tables_a_filler_and_a_network(models):
    endings = {name.rpartition(".")[2] for model in models for name in model.tensors}
    assert {"edge_runs", "levels", "ties", "misheard", "filters"} <= endings


def test_model_that_measures_no_snr_gives_valid_json():
    model = read(FIXTURES / "format-1/uss.rasr")
    stages = [each for each in model.description["stages"] if each["stage"] != "uss_levels"]
    assert runs(pack(model._replace(description=model.description | {"stages": stages})))


def test_infinite_scores_give_valid_alternatives():
    model = read(FIXTURES / "format-1/mvn.rasr")
    endings = np.full_like(model.tensors["search.endings"], np.inf)
    assert runs(pack(model._replace(tensors={**model.tensors, "search.endings": endings.data})))
