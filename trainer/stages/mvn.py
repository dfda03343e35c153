"""Mean and variance normalisation."""

from rasr.trainer.stages.normalisation import Normaliser


class Mvn(Normaliser):
    """Gives each value a mean of 0 and a variance of 1."""
