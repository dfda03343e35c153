"""python -m tools.english.tuning CORPORA DATA: choose a streaming bank's search settings on held-out training speech.

It prints the errors at some costs on the blank, and then the calibration that fits each allowance for noise.
"""

import argparse
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.special import log_expit

from rasr.corpus.mixing import mix
from rasr.corpus.noises import recorded_noise
from rasr.evaluation.scenarios import CLEAN, Scenario
from rasr.runtime.model import container
from rasr.runtime.model.container import Contents
from rasr.runtime.stock import model_path
from rasr.runtime.streaming.model import StreamingModel
from rasr.runtime.streaming.recognition import StreamingRecognition
from rasr.trainer.streaming.recipe import Search
from rasr.trainer.tensors import Floats, named_tensors
from tools.benchmark.tables import Rows, print_section
from tools.benchmark.workbench import CABINS
from tools.english.corpora import NOISES
from tools.english.trials import RATE, RIGHT, Trial, compiled, held_out_trials

ERROR_SNRS_DB, CALIBRATION_SNR_DB = (10, 0, -5), 10
# How much each kind matters, if not 1. Long sentences are nearly always meant, and more words often change the meaning.
WEIGHTS = {
    "sentence": 12,
    "more after it": 3,
    "two words for one": 3,
    "three words for two": 3,
    "word beside a sound": 0.5,
    "a word that is lacking": 3,
    "one word changed": 0.3,
}
MISLABELLED = 0.02  # some transcripts lack a word, and some added words can't be heard
CERTAIN = np.array([[0.0, 0, 100]] * 3)  # a calibration that leaves only a sentence's share as its confidence


class Outcome(NamedTuple):
    kind: str
    right: bool
    measures: list[float]
    length: float
    share: float  # of the best hypothesis, among the grammar's sentences


class Trials:
    def __init__(self, bank: Contents, trials: Sequence[Trial]) -> None:
        self._trials, self._models = trials, compiled(bank, [trial.rule for trial in trials])

    def outcomes(self, scenario: Scenario, *, only_right: bool = False, **settings: float) -> list[Outcome]:
        """`settings` replace the bank's."""
        arrays = {name: np.array([value], float) for name, value in settings.items()}
        tensors, outcomes = named_tensors("search", {**arrays, "calibration": CERTAIN}), []
        recognitions: dict[int, StreamingRecognition] = {}
        for number, trial in enumerate(each for each in self._trials if each.kind in RIGHT or not only_right):
            model, grammar = self._models[trial.rule]
            if id(model) not in recognitions:
                tuned = StreamingModel(model._replace(tensors={**model.tensors, **tensors}))
                recognitions[id(model)] = StreamingRecognition(tuned, RATE, 0, 0 if only_right else 1e-3)
            recognition, samples, rng = recognitions[id(model)], trial.samples, np.random.default_rng(number)
            if scenario.snr_db is not None:
                samples = mix(samples, scenario.noise_at(int(rng.integers(1 << 16))), scenario.snr_db, rng)
            recognition.choose(recognition.grammars.index(grammar))
            recognition.accept(samples.data.cast("B"), True)
            result = recognition.finish()
            right = bool(result.text) and result.text == trial.text
            outcomes.append(Outcome(trial.kind, right, *recognition.core.evidence(), result.confidence))
        return outcomes


def error_rows(trials: Trials, scenarios: Sequence[Scenario], blank_costs: Sequence[float]) -> Rows:
    yield ["blank cost", *(f"{kind} at {scenario.snr_db} dB" for scenario in scenarios for kind in RIGHT)]
    for cost in blank_costs:
        runs = [trials.outcomes(scenario, only_right=True, blank_cost=cost) for scenario in scenarios]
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
        likelihoods = np.where(right, np.exp(logs), -np.expm1(logs))
        return float(-weights @ np.log(likelihoods + MISLABELLED) + 0.1 * flat @ flat)

    bounds = [(0.1, None), (None, None), (None, None)] * inputs.shape[1]
    return np.asarray(minimize(loss, np.ravel(Search().calibration), bounds=bounds).x.reshape(-1, 3).round(2))


def acceptance_rows(runs: Mapping[str, Sequence[Outcome]], calibration: Floats) -> Rows:
    """Of sentences and words, only those that were heard right count."""
    counted = [[each for each in run if each.right or each.kind not in RIGHT] for run in runs.values()]
    accepted = [
        np.exp(_log_confidences(calibration, _inputs(run))) * [each.share for each in run] >= Search().threshold
        for run in counted
    ]
    yield ["accepted", *runs]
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
    parser.add_argument("--noise-allowances", type=float, nargs="*", default=[Search().noise_allowance])
    options = parser.parse_args()
    trials = Trials(container.read(model_path(options.bank)), held_out_trials(options.corpora, options.data))
    cabins, others = (
        tuple(recorded_noise(options.data / f"noise/train/{name}.flac", RATE) for name in names)
        for names in (CABINS, NOISES)
    )
    in_cabins = [Scenario("cabins", cabins, snr_db) for snr_db in ERROR_SNRS_DB]
    print_section("errors in percent", error_rows(trials, in_cabins, options.blank_costs))
    scenarios = (
        CLEAN,
        Scenario("cabins", cabins, CALIBRATION_SNR_DB),
        Scenario("other noises", others, CALIBRATION_SNR_DB),
    )
    for allowance in options.noise_allowances:
        runs = {each.name: trials.outcomes(each, noise_allowance=allowance) for each in scenarios}
        calibration = fit_calibration([each for run in runs.values() for each in run])
        title = f"noise_allowance = {allowance}, calibration = {calibration.tolist()}"
        print_section(title, acceptance_rows(runs, calibration))


if __name__ == "__main__":
    main()
