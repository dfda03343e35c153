"""First and second derivatives over time."""

from rasr.trainer.stages.base import Stage


class Deltas(Stage):
    """It has no settings."""
