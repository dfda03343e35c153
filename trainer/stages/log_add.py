"""Clean GMM-HMMs whose means are moved by the noise's mean."""

from rasr.trainer.stages.compensated import CompensatedScorer


class LogAdd(CompensatedScorer):
    """It has no settings of its own."""
