"""First and second derivatives over time."""

from rasr.trainer.stages.base import Form, Stage


class Deltas(Stage):
    accepts = (Form.LOG_MEL, Form.CEPSTRA)
    gives = Form.VECTORS
