"""What must hold for the compiled model of every built-in method."""

import json
import os
import subprocess
import tarfile

import numpy as np
import pytest
import soundfile

from rasr.compiler.building.targets import target_named
from rasr.compiler.compilation import compile_bank
from rasr.compiler.quantising.tables import quantise
from rasr.corpus.manifest import read_corpus
from rasr.corpus.signals import load_samples
from rasr.firmware_bridge.emulator import arm64_python
from rasr.runtime import RasrError, Recognizer
from rasr.runtime.model import container
from rasr.runtime.recognizer import model_of
from rasr.trainer.recipes import car_methods
from tools.fuzzing.damage import damaged

RATE = 16000
# These have no stage that the others lack, so they are spared the emulator.
REPEATS = {"afe", "bank", "bank-snr", "clean", "cms", "gmm-imm", "hcrf", "lda", "multi", "plp", "sldm-imm", "vts"}


@pytest.fixture(scope="module", params=car_methods())
def bank(request, tiny_bank_of):
    return tiny_bank_of(request.param)


@pytest.fixture(scope="module")
def compiled(bank):
    return quantise(container.read(bank))


@pytest.fixture(scope="module")
def model(compiled):
    return model_of(compiled)


@pytest.fixture(scope="module")
def spoken(tiny_corpus):
    return [(each.words[0], load_samples(each.audio, RATE)) for each in read_corpus(tiny_corpus.test).utterances]


@pytest.fixture(scope="module")
def noisy(spoken):
    rng = np.random.default_rng(0)
    return [np.float32(samples / 2 + rng.normal(0, 0.005, len(samples))) for _, samples in spoken[::4]]


def hear(model, *pieces):
    recognizer = Recognizer(model, reject=False)
    for piece in pieces:
        recognizer.accept(piece)
    return recognizer.finish()


def test_clean_words_are_heard(model, spoken):
    assert sum(hear(model, samples).text != word for word, samples in spoken) <= 1


def test_result_is_the_same_for_any_chunk_size(model, noisy):
    for size in (1, 159, 4001):
        pieces = np.split(noisy[0], range(size, len(noisy[0]), size))
        assert hear(model, *pieces) == hear(model, noisy[0])


def test_words_are_the_same_for_any_gain(model, noisy):
    for samples in noisy:
        assert len({hear(model, samples * np.float32(gain)).text for gain in (1, 0.001, 3000)}) == 1


def test_each_file_starts_afresh(model, noisy, spoken):
    recognizer = Recognizer(model, reject=False)
    for samples in (*noisy, spoken[0][1]):
        recognizer.accept(samples)
        assert recognizer.finish() == hear(model, samples)


def test_silence_clipping_and_very_short_audio_give_finite_results(model, noisy):
    odd = [[], [0] * RATE, [0.2] * RATE, [0.5], noisy[0][:500], np.sign(noisy[0]), [np.nan, np.inf, 3e38, 1] * 500]
    for samples in odd:
        result = hear(model, np.array(samples, np.float32))
        assert result.text in model.words
        assert np.isfinite([result.confidence, result.start, result.end, result.snr_db]).all()


def test_damage_behind_a_right_checksum_gives_a_clear_error_or_a_valid_run(compiled, noisy):
    rng, refused = np.random.default_rng(0), 0
    for _ in range(150):
        try:
            model = model_of(damaged(compiled, rng))
            result = hear(model, noisy[0][4000:9000])
        except RasrError:
            refused += 1
        else:
            assert set(result.text.split()) <= set(model.words)
    assert 50 < refused < 150


def test_the_methods_that_are_emulated_have_every_stage(tiny_bank_of):
    def stages(methods):
        return {each["stage"] for name in methods for each in container.read(tiny_bank_of(name)).description["stages"]}

    assert stages(REPEATS) <= stages(set(car_methods()) - REPEATS)


@pytest.mark.usefixtures("qemu")
@pytest.mark.parametrize("method", [method for method in car_methods() if method not in REPEATS])
def test_the_bundle_gives_the_same_words_on_arm64(tiny_bank_of, method, noisy, tmp_path):
    bank = tiny_bank_of(method)
    model = model_of(quantise(container.read(bank)))
    compile_bank(bank, target_named("arm64"), tmp_path)
    with tarfile.open(tmp_path / "bundle.tar.xz") as bundle:
        for member in bundle:
            (tmp_path / member.name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / member.name).write_bytes(bundle.extractfile(member).read())
    files = [f"{number}.wav" for number in range(len(noisy))]
    for name, samples in zip(files, noisy, strict=True):
        soundfile.write(tmp_path / name, samples, RATE, "FLOAT")

    for kernels in ("neon", "plain") if model.method == "esniff" else ("neon",):
        command = [*arm64_python(), "-m", "rasr.runtime", "model.rasr", *files, "--json", "--no-reject"]
        environment = {"PATH": os.environ["PATH"], "RASR_KERNELS": kernels}
        printed = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, check=True).stdout
        for line, samples in zip(printed.splitlines(), noisy, strict=True):
            on_unit, here = json.loads(line), hear(model, samples)
            assert on_unit["text"] == here.text
            assert on_unit["confidence"] == pytest.approx(here.confidence, abs=0.01)
