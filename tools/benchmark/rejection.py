"""Other words accepted on `commands` at 10 dB when 5% of the correctly heard commands are rejected.

usage: python -m tools.benchmark.rejection DATA --models with-reject.rasr without.rasr
"""

import argparse
import math
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np
from pocketsphinx import Decoder
from tabulate import tabulate

from rasr.corpus.manifest import Corpus, read_corpus
from rasr.corpus.signals import Samples
from rasr.corpus.word_errors import ErrorRate, WordErrors, pooled
from rasr.evaluation.rejection import MISSED_SHARE, TradeOff
from rasr.evaluation.runner import new_hearer
from rasr.evaluation.scenarios import Playback, Scenario, plan_scenarios
from rasr.evaluation.scores import Hearing, Score
from rasr.runtime import Model
from rasr.trainer.pipeline.summary import with_interval
from tools.benchmark.cost.sphinx_run import SPHINX_RATE
from tools.benchmark.listeners import as_pcm
from tools.benchmark.workbench import CABINS, Workbench

SNR_DB = 10
CONFIDENCE_EDGES = (0.2, 0.4, 0.6, 0.8, 0.95)

Hear = Callable[[Samples], Hearing]


def pocketsphinx_with_confidence(words: Sequence[str]) -> Hear:
    """Without its best-path pass it has no posterior, so the confidence is the word's acoustic score for each frame.

    With every senone computed, that is the word's lag behind the best of all English.
    """
    decoder = Decoder(lm=None, samprate=SPHINX_RATE, bestpath=False, compallsen=True, loglevel="FATAL")
    decoder.add_jsgf_string("words", f"#JSGF V1.0; grammar words; public <word> = {' | '.join(words)};")
    decoder.activate_search("words")

    def hear(samples: Samples) -> Hearing:
        decoder.start_utt()
        decoder.process_raw(as_pcm(samples).tobytes(), full_utt=True)
        decoder.end_utt()
        for segment in decoder.seg() or ():
            if (word := segment.word.partition("(")[0]) in words:
                return Hearing(
                    word, confidence=math.log(segment.ascore) / (1 + segment.end_frame - segment.start_frame)
                )
        return Hearing("")

    return hear


def scored(hear: Hear, corpus: Corpus, scenario: Scenario) -> Score:
    audio = Playback(corpus, padded=False).audio(scenario)
    return Score.of_hearings("", scenario, corpus, list(map(hear, audio)))


def accepted(others: Sequence[Score], threshold: float) -> ErrorRate:
    """A recording that is played in several noises is one trial."""
    runs = ([each.confidence >= threshold and each.text != "" for each in score.hearings] for score in others)
    return pooled(ErrorRate(tuple(WordErrors(1, int(taken), 0, 0) for taken in run)) for run in runs)


def calibration(trade_off: TradeOff) -> Iterator[list[object]]:
    """For each range of the confidence: its results, their mean confidence, and the share of them that is right."""
    confidences = np.array([*trade_off.right, *trade_off.misheard, *trade_off.others])
    right, bins = np.arange(len(confidences)) < len(trade_off.right), np.digitize(confidences, CONFIDENCE_EDGES)
    for inside in (bins == number for number in np.unique(bins)):
        yield [inside.sum(), f"{confidences[inside].mean():.2f}", f"{right[inside].mean():.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--models", type=Path, nargs="+", required=True, help="trained on DATA/commands")
    parser.add_argument("--no-peer", action="store_true", help="leave PocketSphinx out")
    options = parser.parse_args()
    bench, others = Workbench(options.data, Path(), "commands"), read_corpus(options.data / "commands/other_test.csv")
    listeners = {str(path): new_hearer(Model(path), SPHINX_RATE) for path in options.models}
    if not options.no_peer:
        listeners["PocketSphinx"] = pocketsphinx_with_confidence(Model(options.models[0]).words)
    (in_turn,) = plan_scenarios(bench.noises(CABINS), [SNR_DB], take_turns=True)

    rows, trade_offs = [], []
    for name, hear in listeners.items():
        other_scores = [scored(hear, others, each) for each in plan_scenarios(in_turn.noises, [SNR_DB])]
        trade_offs.append(trade_off := TradeOff.of([scored(hear, bench.test, in_turn)], other_scores))
        threshold = trade_off.threshold_missing(MISSED_SHARE)
        missed, misheard, _ = map(str, trade_off.at(threshold))
        rows.append([name, f"{threshold:.3g}", missed, misheard, with_interval(accepted(other_scores, threshold))])
    print(tabulate(rows, ["", "threshold", "right, but missed", "misheard, accepted", "others accepted, %"], "github"))
    print(f"\n{options.models[0]}:")
    print(tabulate(calibration(trade_offs[0]), ["results", "mean confidence", "share right"], "github"))


if __name__ == "__main__":
    main()
