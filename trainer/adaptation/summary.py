"""What adapting gained, on speakers and noise that it had not trained on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from tabulate import tabulate

from rasr.trainer.adaptation.validation import SNRS_DB
from rasr.trainer.tensors import Floats


@dataclass(frozen=True)
class AdaptationSummary:
    start: str
    facts: Sequence[tuple[str, str]]
    misses: Floats  # (recordings, SNRs, 2): the share of each one's trials, before and after

    @property
    def is_better(self) -> bool:
        before, after = self.misses.mean(axis=(0, 1))
        return bool(after < before)

    def __str__(self) -> str:
        by_snr = 100 * self.misses.mean(axis=0).T
        rows = [[name, *rates, rates.mean()] for name, rates in zip((self.start, "adapted"), by_snr, strict=True)]
        table = tabulate(rows, ["% missed", *(f"{snr_db} dB" for snr_db in SNRS_DB), "mean"], floatfmt=".1f")
        return "\n\n".join([tabulate(self.facts, tablefmt="plain", disable_numparse=True), table, self._outcome()])

    def _outcome(self) -> str:
        if not self.is_better:
            return f"Adapting made it no better, so the bank is {self.start} as it was. More speakers may help."
        before, after = self.misses.mean(axis=1).T
        margin = 1.96 * np.std(before - after) / np.sqrt(len(before)) / before.mean()
        fewer = 1 - after.mean() / before.mean()
        interval = f"95% interval {fewer - margin:.0%} to {fewer + margin:.0%}"
        return f"It misses {fewer:.0%} fewer than {self.start} ({interval})."
