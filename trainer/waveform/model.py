"""A bank of waveform models, and the word that it hears."""

import numpy as np

from rasr.corpus.signals import Samples
from rasr.runtime.model.container import Contents
from rasr.runtime.model.section import Section
from rasr.trainer.data.recordings import NARROW_BAND_RATE, WIDE_BAND_RATE
from rasr.trainer.stages.sar_hmm import MAX_ORDER, MAX_STATES, SEGMENT_MS_RANGE
from rasr.trainer.waveform.ar_slds import NoisyChains
from rasr.trainer.waveform.sar_hmm import Chain
from rasr.trainer.waveform.segments import cut

MAX_PREDICTOR = 2**MAX_ORDER  # no stable filter has a larger one


class WaveformModel:
    """A bank that `train_waveform_models` made. One model serves any number of threads."""

    def __init__(self, contents: Contents) -> None:
        bank = Section(contents, "description", contents.description)
        self.method = bank.text("method")
        self.words = bank.names("words")
        self.sample_rate = bank.integer("sample_rate", NARROW_BAND_RATE, WIDE_BAND_RATE)
        section = Section(contents, "sar_hmm", contents.description.get("sar_hmm"))
        self._order, self._states = section.integer("order", 1, MAX_ORDER), section.integer("states", 1, MAX_STATES)
        self._length = segment_length(section.number("segment_ms", *SEGMENT_MS_RANGE), self.sample_rate)
        predictors = np.array(section.floats("predictors", len(self.words), self._states, self._order), float)
        stay = np.array(section.floats("stay", len(self.words), self._states), float)
        section.require(bool((np.abs(predictors) < MAX_PREDICTOR).all()), "predictors is out of range")
        section.require(bool(((stay > 0) & (stay < 1)).all()), "stay is not a probability")
        self._chains = list(map(Chain, predictors, stay))
        self._in_noise = None
        if "ar_slds" in contents.description:
            section = Section(contents, "ar_slds", contents.description["ar_slds"])
            self._in_noise = NoisyChains(self._chains, self._length, section)

    def recognise(self, samples: Samples) -> str:
        """The likeliest word for one utterance at `sample_rate`, or "" if that is silent or only a click long."""
        segments = cut(samples, self._order, self._length, self._states)
        if segments is None:
            return ""
        if self._in_noise:
            return self.words[np.argmax(self._in_noise.log_likelihoods(segments))]
        return self.words[np.argmax([chain.log_likelihood(segments) for chain in self._chains])]


def segment_length(segment_ms: float, sample_rate: int) -> int:
    return round(segment_ms * sample_rate / 1000)
