"""The advanced front end's two-stage mel-warped Wiener filter."""

from rasr.trainer.stages.base import Form, Stage


class Wiener(Stage):
    accepts = (Form.SAMPLES,)
    streams = True
