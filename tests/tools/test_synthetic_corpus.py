import shutil

import pytest

from rasr.corpus.manifest import read_corpus
from rasr.evaluation.scenarios import needs_padding
from rasr.runtime.errors import RasrError
from tools.synthetic_corpus import synthesise

needs_espeak = pytest.mark.skipif(not shutil.which("espeak-ng"), reason="espeak-ng is not installed")


def small_corpus(folder):
    paths = synthesise(folder, words=["map", "stop"], takes=3, test_takes=1, sample_rate=8000)
    return [read_corpus(path) for path in paths]


@needs_espeak
def test_the_parts_have_their_own_speakers_and_a_lead_in(tmp_path):
    train, test = small_corpus(tmp_path)
    assert [each.words for each in train.utterances] == [("map",)] * 3 + [("stop",)] * 3
    assert {each.sample_rate for each in train.utterances} == {8000}
    assert not {each.speaker for each in train.utterances} & {each.speaker for each in test.utterances}
    assert not needs_padding(train)


@needs_espeak
def test_the_corpus_is_the_same_every_time(tmp_path):
    first, second = (small_corpus(tmp_path / name)[0].utterances for name in "ab")
    assert [each.audio.read_bytes() for each in first] == [each.audio.read_bytes() for each in second]


def test_without_espeak_it_says_how_to_install_it(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(RasrError, match="apt-get install espeak-ng"):
        synthesise(tmp_path)
