from types import SimpleNamespace

import pytest

from rasr.corpus.manifest import read_corpus
from rasr.evaluation import runner
from rasr.evaluation.scenarios import CLEAN, load_noises, plan_scenarios
from rasr.evaluation.speeds import speed_table
from rasr.runtime.errors import RasrError


class Speedometer:
    """Says "high" if it is told that the car is fast, and otherwise "low"."""

    def __init__(self, *_, **__):
        self.accept = len

    def finish(self):
        text = "high" if (self.speed_kmh or 0) > 60 else "low"
        return SimpleNamespace(text=text, condition=None, snr_db=None, confidence=1, values={})


def rates(corpus, scenarios):
    models = {"model": None}
    table = speed_table(models, corpus, runner.evaluate(models, corpus, scenarios), padded=True, seed=0, grammar=None)
    return [float(cell) for cell in table.splitlines()[-1].split()[1:]]


def test_a_model_is_told_no_speed_the_right_one_and_a_wrong_one(tone_corpus, monkeypatch):
    monkeypatch.setattr(runner, "Recognizer", Speedometer)
    noises = load_noises([tone_corpus.with_name("hum.wav")], 8000, white=False, seed=0, speeds_kmh=[100])
    assert rates(read_corpus(tone_corpus), plan_scenarios(noises, [0])) == [66.7, 33.3, 66.7]

    text = tone_corpus.read_text().replace("text", "text,speed_kmh").replace("low", "low,20").replace("high", "high,90")
    tone_corpus.write_text(text)
    assert rates(read_corpus(tone_corpus), [CLEAN]) == [66.7, 0, 100]
    tone_corpus.write_text(text.replace("20", "slow"))
    with pytest.raises(RasrError, match="row 2: 'slow' is not a speed"):
        read_corpus(tone_corpus)
