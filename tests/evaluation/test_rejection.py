import csv

from rasr.corpus.manifest import read_corpus
from rasr.evaluation.rejection import Rejection, TradeOff, rejection_csv
from rasr.evaluation.scenarios import CLEAN
from rasr.evaluation.scores import Hypothesis, Score


def test_the_threshold_is_the_highest_that_misses_no_more_than_the_share():
    trade_off = TradeOff([step / 100 for step in range(59, 0, -1)], [], [])
    threshold = trade_off.threshold_missing(0.05)
    assert [trade_off.at(at)[0] for at in (threshold, threshold + 0.001)] == [(2, 59), (3, 59)]


def test_the_curve_keeps_missed_misheard_and_other_utterances_apart(tone_corpus):
    corpus = read_corpus(tone_corpus)  # low twice, and then high four times

    def score(*heard):
        return Score.of_results("m", CLEAN, corpus, [Hypothesis(text, confidence=share) for text, share in heard])

    commands = score(("low", 0.9), ("high", 0.6), ("high", 0.4), ("high", 0.5), ("low", 0.2), ("", 0.9))
    others = score(*[("low", 0.1)] * 5, ("low", 0.7))
    rows = csv.reader(rejection_csv([Rejection("m", 0.5, [commands], [others])], [0.555]).decode().splitlines())
    curve = {row[3]: row[4:] for row in rows}
    assert curve["threshold"] == ["missed", "right", "misheard_accepted", "misheard", "others_accepted", "others"]
    assert [" ".join(curve[at]) for at in ("0.0", "0.5", "0.555")] == ["0 3 2 3 6 6", "1 3 1 3 1 6", "2 3 1 3 1 6"]
