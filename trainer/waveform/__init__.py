"""Models of the raw samples of isolated words. They train and score on a workstation, and never run in the car."""

from rasr.trainer.waveform.model import WaveformModel
from rasr.trainer.waveform.training import train_waveform_models

__all__ = ["WaveformModel", "train_waveform_models"]
