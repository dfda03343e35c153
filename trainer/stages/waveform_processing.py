"""The advanced front end's weighting of each pitch period."""

from rasr.trainer.stages.base import Form, Stage


class WaveformProcessing(Stage):
    accepts = (Form.SAMPLES,)
    streams = True
