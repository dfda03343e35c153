"""What a bank took the cabin for, beside what was really played."""

from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rasr.evaluation.comparison import Entry
from rasr.runtime.model.container import Contents
from rasr.trainer.data.layout import CLEAN_STEP, Layout


@dataclass(frozen=True)
class SnrMap:
    """`steps`, (conditions, estimates), is the SNR step of the set that is used at each of `estimates_db`."""

    estimates_db: NDArray[np.float64]
    steps: NDArray[np.int64]

    def step_at(self, condition: int, estimate_db: float) -> int:
        return int(self.steps[condition, np.abs(self.estimates_db - estimate_db).argmin()])


@dataclass(frozen=True)
class Sniffing:
    conditions: tuple[str, ...]
    chosen: dict[str, Counter[str]]  # for each true noise, how often each condition was chosen
    estimates_db: dict[str, dict[float, list[float]]]  # for each true noise and SNR
    chosen_steps: dict[float, Counter[int]]  # for each true SNR
    snr_map: SnrMap | None


def sniffing_of(entry: Entry) -> Sniffing | None:
    """None if the system is not a bank."""
    contents = entry.system.contents
    conditions = tuple(contents.description.get("conditions", ()))
    if not entry.system.staged or not conditions:
        return None
    snr_map = _snr_map(contents, len(conditions))
    chosen = defaultdict[str, Counter[str]](Counter)
    estimates_db = defaultdict[str, dict[float, list[float]]](dict)
    chosen_steps = defaultdict[float, Counter[int]](Counter)
    for score in entry.ranked_scores:
        true_db = score.scenario.snr_db
        for index, result in enumerate(score.results):
            condition, estimate_db = result.condition, result.snr_db
            if condition is None or estimate_db is None:
                continue
            noise = score.scenario.name if true_db is None else score.scenario.noise_at(index).name
            chosen[noise][condition] += 1
            if true_db is not None:
                estimates_db[noise].setdefault(true_db, []).append(estimate_db)
                if snr_map:
                    chosen_steps[true_db][snr_map.step_at(conditions.index(condition), estimate_db)] += 1
    return Sniffing(conditions, dict(chosen), dict(estimates_db), dict(chosen_steps), snr_map)


def _snr_map(contents: Contents, conditions: int) -> SnrMap | None:
    """None if the sets are not laid out as training leaves them, for then their SNRs are not known."""
    settings = next((each for each in contents.description["stages"] if each["stage"] == "selection"), None)
    clean_set = Layout(conditions).sets - 1
    if settings is None or contents.description["sets"] != clean_set + 1:
        return None
    sets = np.asarray(contents.tensors[f"{settings['name']}.snr_map"], np.int64)
    estimates_db = settings["lowest_db"] + settings["step_db"] * np.arange(sets.shape[1], dtype=float)
    return SnrMap(estimates_db, np.where(sets == clean_set, CLEAN_STEP, sets % CLEAN_STEP))
