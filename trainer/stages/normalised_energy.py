"""An energy that the noise's level leaves unchanged."""

from rasr.trainer.stages.base import Form, Stage


class NormalisedEnergy(Stage):
    accepts = (Form.CEPSTRA,)
