import numpy as np
import pytest

from rasr.compiler.quantising.tables import quantise
from rasr.runtime import RasrError, Recognizer
from rasr.runtime.audio import read_audio
from rasr.runtime.model.container import pack
from rasr.runtime.recognizer import model_of
from tests.compiler.banks import WIDTH, random_bank, with_tensor, write_tones

TABLES = ("gaussians.means", "gaussians.sharpness", "projection.weights")


def values(contents, name):
    stored = np.asarray(contents.tensors[name], np.float64)
    if contents.tensors[name].format == "f":
        return stored
    return stored * contents.tensors[f"{name}.scale"] + contents.tensors[f"{name}.offset"]


def log_weights(contents):
    density_at_mean = np.log(values(contents, "gaussians.sharpness") / np.sqrt(2 * np.pi)).sum(axis=-1)
    return values(contents, "gaussians.log_peaks") - density_at_mean


def test_only_tables_become_bytes():
    model = quantise(random_bank())
    assert {name for name, tensor in model.tensors.items() if tensor.format == "b"} == set(TABLES)


@pytest.mark.parametrize("name", TABLES)
def test_error_is_at_most_half_a_step_of_the_column(name):
    exact = values(random_bank(), name) * np.logspace(-3, 3, WIDTH)
    model = quantise(with_tensor(random_bank(), name, exact))
    step = np.ptp(exact, axis=(0, 1)) / 254
    assert (np.abs(values(model, name) - exact) <= 0.501 * step).all()


def test_constant_column_is_exact():
    means = values(random_bank(), "gaussians.means")
    means[..., 3] = 2.5
    model = quantise(with_tensor(random_bank(), "gaussians.means", means))
    assert (values(model, "gaussians.means")[..., 3] == 2.5).all()


@pytest.mark.parametrize("shared", [None, "gaussians.sharpness", "gaussians.log_peaks"])
def test_gaussians_keep_their_weights(shared):
    bank = random_bank()
    if shared:
        bank = with_tensor(bank, shared, values(bank, shared)[:1])
    np.testing.assert_allclose(log_weights(quantise(bank)), log_weights(bank), atol=1e-4)


def test_sharpness_of_enormous_range_stays_positive():
    sharpness = values(random_bank(), "gaussians.sharpness")
    sharpness[0, 0], sharpness[0, 1] = 1e-9, np.linspace(1e3, 1e4, WIDTH)
    model = quantise(with_tensor(random_bank(), "gaussians.sharpness", sharpness))
    assert values(model, "gaussians.sharpness").min() > 0
    assert np.isfinite(values(model, "gaussians.log_peaks")).all()


@pytest.mark.parametrize("rows", range(1, 12))
def test_table_is_quantised_only_if_the_file_shrinks(rows):
    bank = with_tensor(random_bank()._replace(tensors={}), "small.means", np.ones((1, rows, WIDTH)))
    model = quantise(bank)
    assert len(pack(model)) <= len(pack(bank))
    assert model.tensors["small.means"].format == ("f" if rows <= 7 else "b")


def test_quantising_twice_changes_nothing():
    model = quantise(random_bank())
    assert pack(quantise(model)) == pack(model)


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [("gaussians.means", np.nan, "NaN or infinite"), ("gaussians.sharpness", 0, "not positive")],
)
def test_impossible_value_is_refused(name, value, cause):
    table = values(random_bank(), name)
    table[0, 0, 0] = value
    with pytest.raises(RasrError, match=f"{name} holds values that are {cause}"):
        quantise(with_tensor(random_bank(), name, table))


def test_runtime_hears_the_same_words_in_both(tmp_path):
    def heard(contents):
        recognizer = Recognizer(model_of(contents))
        for path in write_tones(tmp_path):
            recognizer.accept(read_audio(path).samples)
            yield recognizer.finish().text

    words = list(heard(random_bank()))
    assert len(set(words)) > 1
    assert list(heard(quantise(random_bank()))) == words
