"""python -m tools.english.tuning CORPORA DATA: choose a streaming bank's search settings on held-out training speech.

It prints the errors at some costs on the blank, and then the calibration that fits at the bank's own cost.
"""

import argparse
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.special import log_expit

from rasr.runtime.model import container
from rasr.runtime.model.container import Contents
from rasr.runtime.stock import model_path
from rasr.runtime.streaming.model import StreamingModel
from rasr.runtime.streaming.recognition import StreamingRecognition
from rasr.trainer.corpus.mixing import Noise, mix
from rasr.trainer.corpus.noises import recorded_noise
from rasr.trainer.streaming.recipe import Search
from rasr.trainer.tensors import Floats, named_tensors
from tools.benchmark.tables import Rows, print_section
from tools.benchmark.workbench import CABINS
from tools.english.trials import RATE, RIGHT, Trial, compiled, held_out_trials

ERROR_SNRS_DB, CALIBRATION_SNRS_DB = (10, 0, -5), (None, 10)
# How often each kind is taken to come. Long sentences are nearly always meant, and a lone word may be anything.
WEIGHTS = {"sentence": 24, "word": 1, "one word changed": 0.3}
CERTAIN = np.array([[0.0, 0, 100]] * 3)  # a calibration that leaves only a sentence's share as its confidence


class Outcome(NamedTuple):
    kind: str
    right: bool
    measures: list[float]
    length: float
    share: float  # of the best hypothesis, among the grammar's sentences


class Trials:
    def __init__(self, bank: Contents, trials: Sequence[Trial], cabins: Sequence[Noise]) -> None:
        self._trials, self._cabins = trials, cabins
        self._models = compiled(bank, [trial.rule for trial in trials])

    def outcomes(self, snr_db: float | None, blank_cost: float, *, only_right: bool = False) -> Iterator[Outcome]:
        recognitions: dict[int, StreamingRecognition] = {}
        settings = named_tensors("search", {"blank_cost": np.array([blank_cost], float), "calibration": CERTAIN})
        for number, trial in enumerate(self._trials):
            if only_right and trial.kind not in RIGHT:
                continue
            model, grammar = self._models[trial.rule]
            if id(model) not in recognitions:
                tuned = StreamingModel(model._replace(tensors={**model.tensors, **settings}))
                recognitions[id(model)] = StreamingRecognition(tuned, RATE, 0, 0 if only_right else 1e-3)
            recognition, samples = recognitions[id(model)], trial.samples
            if snr_db is not None:
                samples = mix(samples, self._cabins[number % len(self._cabins)], snr_db, np.random.default_rng(number))
            recognition.choose(recognition.grammars.index(grammar))
            recognition.accept(samples.data.cast("B"), True)
            text, share, *_ = recognition.finish(None)
            yield Outcome(trial.kind, bool(text) and text == trial.text, *recognition.core.evidence(), share)


def error_rows(trials: Trials, blank_costs: Sequence[float]) -> Rows:
    yield ["blank cost", *(f"{kind}s at {snr_db} dB" for snr_db in ERROR_SNRS_DB for kind in RIGHT)]
    for cost in blank_costs:
        runs = [list(trials.outcomes(snr_db, cost, only_right=True)) for snr_db in ERROR_SNRS_DB]
        yield [
            cost,
            *(_percent([not each.right for each in run if each.kind == kind]) for run in runs for kind in RIGHT),
        ]


def fit_calibration(outcomes: Sequence[Outcome]) -> Floats:
    """By weighted maximum likelihood. A command that is misheard is no evidence either way."""
    kept = [each for each in outcomes if each.share and (each.right or each.kind not in RIGHT)]
    right, weights = np.array([each.right for each in kept]), np.array([WEIGHTS.get(each.kind, 1) for each in kept])
    inputs = _inputs(kept)

    def loss(flat: Floats) -> float:
        logs = _log_confidences(flat.reshape(-1, 3), inputs)
        return float(-weights @ np.where(right, logs, np.log(-np.expm1(logs) + 1e-3)) + 0.1 * flat @ flat)

    bounds = [(0.1, None), (None, None), (None, None)] * inputs.shape[1]
    return np.asarray(minimize(loss, np.ravel(Search().calibration), bounds=bounds).x.reshape(-1, 3).round(2))


def acceptance_rows(runs: Mapping[int | None, Sequence[Outcome]], calibration: Floats) -> Rows:
    """Of sentences and words, only those that were heard right count."""
    counted = [[each for each in run if each.right or each.kind not in RIGHT] for run in runs.values()]
    accepted = [
        np.exp(_log_confidences(calibration, _inputs(run))) * [each.share for each in run] >= Search().threshold
        for run in counted
    ]
    yield ["accepted", *("clean" if snr_db is None else f"{snr_db} dB" for snr_db in runs)]
    for kind in dict.fromkeys(each.kind for each in counted[0]):
        yield [
            kind,
            *(
                _percent(flags[[each.kind == kind for each in run]])
                for run, flags in zip(counted, accepted, strict=True)
            ),
        ]


def _inputs(outcomes: Sequence[Outcome]) -> Floats:
    """(outcomes, measures, 3), to be weighed by each measure's calibration."""
    return np.array([[(measure, each.length, 1) for measure in each.measures] for each in outcomes])


def _log_confidences(calibration: Floats, inputs: Floats) -> Floats:
    return np.asarray(log_expit((inputs * calibration).sum(axis=2)).sum(axis=1))


def _percent(flags: Sequence[bool] | NDArray[np.bool_]) -> str:
    return f"{100 * np.mean(flags):.1f} of {len(flags)}"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.english.tuning", description=__doc__)
    parser.add_argument("corpora", type=Path, metavar="CORPORA")
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--bank", default="english")
    parser.add_argument("--blank-costs", type=float, nargs="*", default=[-0.5, 0, 0.5])
    options = parser.parse_args()
    bank = container.read(model_path(options.bank))
    cabins = [recorded_noise(options.data / f"noise/train/{name}.flac", RATE) for name in CABINS]
    trials = Trials(bank, held_out_trials(options.corpora, options.data), cabins)
    print_section("errors in percent", error_rows(trials, options.blank_costs))
    runs = {
        snr_db: list(trials.outcomes(snr_db, bank.tensors["search.blank_cost"][0])) for snr_db in CALIBRATION_SNRS_DB
    }
    calibration = fit_calibration([each for run in runs.values() for each in run])
    print_section(f"calibration = {calibration.tolist()}", acceptance_rows(runs, calibration))


if __name__ == "__main__":
    main()
