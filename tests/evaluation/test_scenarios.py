import numpy as np
import pytest
import soundfile

from rasr.corpus.manifest import read_corpus
from rasr.corpus.mixing import other_microphone
from rasr.evaluation.scenarios import CLEAN, Playback, Scenario, load_noises


@pytest.fixture
def corpus(tone_corpus):
    return read_corpus(tone_corpus)


@pytest.fixture
def noises(corpus):
    paths = [corpus.path.with_name(name) for name in ("hum.wav", "whine.wav")]
    return tuple(load_noises(paths, 8000, white=False, seed=0))


def played(corpus, scenario, **options):
    return np.array(list(Playback(corpus, **options).audio(scenario)))


def test_clean_means_the_files_as_they_are(corpus):
    files = [soundfile.read(utterance.audio)[0] for utterance in corpus.utterances]
    np.testing.assert_array_equal(played(corpus, CLEAN), files)


def test_a_trimmed_corpus_is_padded_before_mixing_unless_told_otherwise(corpus, noises):
    scenario = Scenario("hum", noises[:1], 10)
    padded = played(corpus, scenario)
    assert padded.shape == (6, 4000 + 2 * 3200)
    assert padded[:, :3200].std() == pytest.approx(played(corpus, CLEAN).std() / 10**0.5, rel=0.05)
    assert played(corpus, scenario, padded=False).shape == (6, 4000)


def test_noises_take_turns_from_one_utterance_to_the_next(corpus, noises):
    turns = played(corpus, Scenario("both", noises, 0))
    for first, noise in enumerate(noises):
        np.testing.assert_array_equal(turns[first::2], played(corpus, Scenario("one", (noise,), 0))[first::2])


def test_the_piece_of_noise_depends_on_the_seed_and_not_on_the_snr(corpus, noises):
    def added(snr_db, seed):
        mixtures = played(corpus, Scenario("hum", noises[:1], snr_db), padded=False, seed=seed)
        return (mixtures - played(corpus, CLEAN)) * 10 ** (snr_db / 20)

    np.testing.assert_allclose(added(10, seed=1), added(-5, seed=1), atol=1e-6)
    assert not np.allclose(added(10, seed=1), added(10, seed=2), atol=1e-3)


def test_the_other_microphone_hears_the_same_mixture(corpus, noises):
    expected = [other_microphone(mixture, 8000) for mixture in played(corpus, Scenario("A", noises, 5))]
    np.testing.assert_array_equal(played(corpus, Scenario("C", noises, 5, other_microphone=True)), expected)


def test_noise_without_an_snr_is_a_programming_error(noises):
    with pytest.raises(ValueError, match="both noises and an SNR"):
        Scenario("hum", noises)
