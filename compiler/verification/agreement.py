"""Proof that what was compiled still hears what the bank hears."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from tabulate import tabulate

from rasr.compiler.verification.trials import Trial, held_out_trials, on_trial, recognise
from rasr.runtime import Model, RasrError, Result
from rasr.runtime.model.container import Contents

# Any rounding may tip a close call, so only the results of which the float bank is this confident are judged.
SURE_CONFIDENCE = 0.8
LEAST_PERCENT, LEAST_PERCENT_WITHIN_A_BUDGET = 97, 90
ALWAYS_FORGIVEN = 1  # or a handful of trials would allow no difference at all


class Agreement(NamedTuple):
    """Counts of trials. A `sure` one is `kept` if the artefact gives the bank's words, or else the right ones."""

    trials: int
    same: int
    sure: int
    kept: int
    wrong: int

    @classmethod
    def of(cls, trials: Sequence[Trial], expected: Sequence[Result], recognised: Sequence[Result]) -> "Agreement":
        same = np.array([ours.text == theirs.text for ours, theirs in zip(recognised, expected, strict=True)])
        right = np.array([result.text == trial.text for result, trial in zip(recognised, trials, strict=True)])
        sure = np.array([result.confidence >= SURE_CONFIDENCE for result in expected])
        return cls(len(trials), *(int(each.sum()) for each in (same, sure, sure & (same | right), ~right)))

    def reaches(self, percent: int) -> bool:
        """Half of `percent` is asked of all the trials too, or a bank that is never sure would pass anything."""
        return _enough(self.kept, self.sure, percent) and _enough(self.same, self.trials, percent / 2)


@dataclass(frozen=True)
class Verification:
    """`agreements` is empty if there was no speech to try."""

    bank: Agreement | None
    agreements: dict[str, Agreement]

    def __str__(self) -> str:
        if self.bank is None:
            return "not verified on speech: the input holds no held-out utterances; a bank that is trained again will"
        rows = [
            [name, _share(each.same, each.trials), _share(each.kept, each.sure), _share(each.wrong, each.trials)]
            for name, each in self.agreements.items()
        ]
        rows.insert(0, ["float bank", "", "", _share(self.bank.wrong, self.bank.trials)])
        table = tabulate(rows, ["", "agreement", "where it is sure", "misheard"], "plain", stralign="right")
        return (
            f"verified against the float bank on {self.bank.trials} held-out utterances, clean and in noise:\n{table}"
        )


def verify(bank: Contents, artefacts: Mapping[str, Model]) -> Verification:
    """Decode the bank's held-out speech in float and in each artefact. One that agrees too seldom is a RasrError."""
    trials = held_out_trials(bank)
    for model in artefacts.values():  # as it is, with any grammar, it must at least run
        noise = np.random.default_rng(0).normal(0, 0.1, model.sample_rate // 2).astype(np.float32)
        recognise(model, [Trial("", noise)])
    if not trials:
        return Verification(None, {})

    expected, agreements = recognise(on_trial(bank, bank), trials), {}
    for name, model in artefacts.items():
        agreements[name] = agreement = Agreement.of(
            trials, expected, recognise(on_trial(model.contents, bank, model.backend), trials)
        )
        needed = LEAST_PERCENT_WITHIN_A_BUDGET if "budget" in model.contents.description else LEAST_PERCENT
        if not agreement.reaches(needed):
            raise RasrError(
                f"{bank.source}: {name} failed verification: its agreement with the float bank is "
                f"{_share(agreement.kept, agreement.sure)} on the held-out utterances of which that is sure, "
                f"and {needed}% is needed; on all it is {_share(agreement.same, agreement.trials)}, "
                f"and {needed / 2:g}% is needed"
            )
    return Verification(Agreement.of(trials, expected, expected), agreements)


def _enough(count: int, total: int, percent: float) -> bool:
    return 100 * count >= percent * total or total - count <= ALWAYS_FORGIVEN


def _share(count: int, total: int) -> str:
    return f"{count}/{total} ({count / total:.1%})" if total else "none"
