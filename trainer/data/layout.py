"""Which of the bank's sets belongs to which condition and SNR."""

from dataclasses import dataclass

SNR_STEPS_DB = (-5, 0, 5, 10, 15, 20)
SNR_STEP_DB = 5
CLEAN_STEP = len(SNR_STEPS_DB)


@dataclass(frozen=True)
class Layout:
    """Each condition has a set for each SNR step. One more, the last, is for clean speech in any condition."""

    conditions: int

    @property
    def sets(self) -> int:
        return self.conditions * len(SNR_STEPS_DB) + 1

    def set_at(self, condition: int, step: int) -> int:
        return self.sets - 1 if step == CLEAN_STEP else condition * len(SNR_STEPS_DB) + step

    def nearest_set(self, condition: int, snr_db: float) -> int:
        return self.set_at(condition, nearest_step(snr_db))


def nearest_step(snr_db: float) -> int:
    return round(min(max((snr_db - SNR_STEPS_DB[0]) / SNR_STEP_DB, 0), CLEAN_STEP))
