"""Where the speech lies in a clean recording, by its energy."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from rasr.corpus.signals import Samples

HOP_SECONDS = 0.01
SMOOTHED_HOPS = 4
SPEECH_RANGE_DB = 35
BACKGROUND_PERCENTILE = 10
ABOVE_BACKGROUND_DB = 8
SURELY_SPEECH_DB = 12  # below the peak, however loud the background
LONGEST_GAP_HOPS = 15  # inside a word, as before the release of a stop


def find_speech(samples: Samples, sample_rate: int, *, one_word: bool, trimmed: bool) -> tuple[float, float]:
    """The start and the end in seconds. A trimmed recording shows no background to rise above."""
    hop = round(HOP_SECONDS * sample_rate)
    emphasised = np.diff(samples.astype(float), prepend=samples[0])
    power = np.add.reduceat(emphasised**2, np.arange(0, len(samples), hop))
    level_db = 10 * np.log10(np.maximum(uniform_filter1d(power, SMOOTHED_HOPS), 1e-30))
    level_db -= level_db.max()
    background_db = -np.inf if trimmed else np.percentile(level_db, BACKGROUND_PERCENTILE)
    threshold_db = np.clip(background_db + ABOVE_BACKGROUND_DB, -SPEECH_RANGE_DB, -SURELY_SPEECH_DB)
    loud = np.flatnonzero(level_db > threshold_db)
    if one_word:
        # The word is the stretch with the most loudness, which favours a long one over a click.
        stretches = np.split(loud, np.flatnonzero(np.diff(loud) > LONGEST_GAP_HOPS) + 1)
        loud = max(stretches, key=lambda stretch: (10 ** (level_db[stretch] / 30)).sum())
    return loud[0] * HOP_SECONDS, (loud[-1] + 1) * HOP_SECONDS
