"""A small network in place of the Gaussians."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rasr.runtime.errors import RasrError
from rasr.trainer.data.mixer import Mixing
from rasr.trainer.hmm.mmi import BoostedMmi
from rasr.trainer.neural import torch_lack
from rasr.trainer.neural.denominator import WithOtherWord
from rasr.trainer.neural.design import Design, LayerShape, TrainingSettings
from rasr.trainer.neural.examples import ExampleMaker
from rasr.trainer.neural.sources import aligned_commands
from rasr.trainer.pipeline.builder import Part
from rasr.trainer.pipeline.run import TrainingRun
from rasr.trainer.stages.base import Form, Stage, includes
from rasr.trainer.stages.mel import Mel
from rasr.trainer.tensors import Arrays

OTHERS_STEP = 4  # every fourth recording to reject is kept for calibrating the confidence
LEAST_STAY, OTHER_STAY = 0.2, 0.9
FLOAT_BITS = 32


class Network(Stage, Design, TrainingSettings):
    """It runs as two stages: `pairs`, which halves the frame rate, and `network`."""

    accepts = (Form.LOG_MEL,)
    gives = Form.SCORES

    def objection(self, earlier: Sequence[Stage], mixing: Mixing) -> str | None:
        bands = next((stage.bands for stage in earlier if isinstance(stage, Mel)), None)
        if bands is None:
            return "it needs mel bands"
        if self.layers(bands, 1)[len(self.filters)].span < 1:
            return f"{bands} bands are too few for {len(self.filters)} layers of filters"
        if "condition" in self.hears and not includes(earlier, "selection"):
            return "to hear the condition, it needs a selection stage before it"
        return None

    def lack(self) -> str | None:
        return torch_lack()

    def fit(self, run: TrainingRun) -> None:
        from rasr.trainer.neural.fitting import fit_model

        commands, guide = aligned_commands(run, self.even_words)
        if not commands:
            raise RasrError("no recording is long enough for its words' states; raise state_ms in the recipe")
        run.builder.others_step = OTHERS_STEP
        examples = ExampleMaker(
            run, self, self, commands, [each for at, each in enumerate(run.others) if at % OTHERS_STEP]
        )
        run.builder.add_stage("pairs", Part({}))
        topology = WithOtherWord.beside(run.topology)
        # A state lasts half as many pairs as frames.
        stay = np.append(np.maximum(2 * guide.stay - 1, LEAST_STAY), OTHER_STAY)
        run.builder.hmm = replace(guide, topology=topology, stay=stay)
        criterion = BoostedMmi(
            run.builder.hmm, topology.denominator(run.word_graph()), run.search.acoustic_scale, self.boost
        )
        model = fit_model(run, self, self, examples, criterion, topology.state_count)
        run.builder.add_stage(self.stage, network_part(self, model.shapes, model.arrays()))


def network_part(design: Design, shapes: Sequence[LayerShape], arrays: Arrays) -> Part:
    layers = [
        {"taps": each.taps, "dilation": each.dilation, "span": each.span, "stride": each.stride, "bits": FLOAT_BITS}
        for each in shapes
    ]
    return Part({"delay": design.delay, "hears": list(design.hears), "layers": layers}, arrays)
