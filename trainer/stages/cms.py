"""Cepstral mean subtraction."""

from rasr.trainer.stages.normalisation import Normaliser


class Cms(Normaliser):
    """Takes out each value's mean."""
