import numpy as np
import pytest

from rasr.compiler.grammar import with_grammars
from rasr.compiler.quantising.tables import quantise
from rasr.compiler.verification.agreement import Agreement, verify
from rasr.compiler.verification.trials import Trial, held_out_trials
from rasr.corpus.mixing import speech_level
from rasr.runtime import RasrError, Result
from rasr.runtime.model.container import pack, read
from rasr.runtime.recognizer import model_of
from tests.compiler.banks import random_bank, with_tensor
from tests.conftest import TINY_WORDS


def test_a_bank_carries_every_word_clean_and_at_the_stated_snrs(tiny_bank):
    bank = read(tiny_bank)
    trials, rate = held_out_trials(bank), bank.description["sample_rate"]
    assert {trial.text for trial in trials} == set(TINY_WORDS)
    clean, *noisy = (trial.samples for trial in trials[:4])
    for mixture, (low, high) in zip(noisy, [(-5, 0), (0, 5), (5, 15)], strict=True):
        noise = mixture - np.pad(clean, (len(mixture) - len(clean)) // 2)
        assert low - 2 < 10 * np.log10(speech_level(clean, rate) / speech_level(noise, rate)) < high + 2


def test_a_model_carries_none_of_the_audio(speaking_bank):
    packed = pack(quantise(speaking_bank))
    assert b"held_out" not in packed
    assert speaking_bank.tensors["held_out.samples"][4000:4016].tobytes() not in packed


def test_each_artefact_has_its_agreement_printed(speaking_bank):
    count = len(held_out_trials(speaking_bank))
    artefacts = {"same": model_of(speaking_bank), "bytes": model_of(quantise(speaking_bank))}
    *_, same, quantised = str(verify(speaking_bank, artefacts)).splitlines()
    assert same.split()[:3] == ["same", f"{count}/{count}", "(100.0%)"]
    assert quantised.split()[0] == "bytes"


def test_an_artefact_that_hears_other_words_fails_by_name(speaking_bank):
    broken = with_tensor(speaking_bank, "gaussians.means", np.array(speaking_bank.tensors["gaussians.means"])[:, ::-1])
    with pytest.raises(RasrError, match=r"broken failed verification.* 97% is needed"):
        verify(speaking_bank, {"sound": model_of(quantise(speaking_bank)), "broken": model_of(quantise(broken))})


def test_a_grammar_that_lacks_the_held_out_words_does_not_blind_it(speaking_bank, tmp_path):
    (tmp_path / "one.gram").write_text("#JSGF V1.0; grammar one; public <one> = radio radio;")
    bank = with_grammars(speaking_bank, [tmp_path / "one.gram"])
    with_grammar, without = (verify(each, {"model": model_of(quantise(each))}) for each in (bank, speaking_bank))
    assert with_grammar == without


def test_close_calls_and_corrections_are_not_held_against_an_artefact():
    def results(texts, confidences):
        return [Result(text, each, 0, 0, None, 0) for text, each in zip(texts, confidences, strict=True)]

    trials = [Trial(text, None) for text in "aaaa"]
    agreement = Agreement.of(trials, results("aaba", [0.9, 0.7, 0.9, 0.9]), results("abab", [1] * 4))
    assert agreement == Agreement(trials=4, same=1, sure=3, kept=2, wrong=2)


@pytest.mark.parametrize(("sure", "kept", "passes"), [(100, 97, True), (100, 96, False), (9, 8, True), (9, 7, False)])
def test_the_stated_agreement_is_needed_and_one_difference_is_forgiven(sure, kept, passes):
    assert Agreement(sure, kept, sure, kept, 0).reaches(97) == passes


def test_a_bank_that_is_never_sure_still_needs_some_agreement():
    assert [Agreement(100, same, 0, 0, 0).reaches(97) for same in (48, 49)] == [False, True]


def test_a_bank_without_speech_says_that_it_is_not_verified():
    assert "not verified" in str(verify(random_bank(), {"model": model_of(quantise(random_bank()))}))


@pytest.mark.parametrize(
    ("key", "value"), [("starts", 1 << 30), ("starts", 0), ("mixtures", 999), ("mixtures", -1), ("gains", np.nan)]
)
def test_damaged_held_out_speech_is_refused(speaking_bank, key, value):
    name = f"held_out.{key}"
    tensors = {**speaking_bank.tensors, name: np.full_like(speaking_bank.tensors[name], value).data}
    with pytest.raises(RasrError, match="damaged: held_out"):
        held_out_trials(speaking_bank._replace(tensors=tensors))
