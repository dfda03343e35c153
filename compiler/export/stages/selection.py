"""The conditions' scores of the quiet frames."""

import numpy as np

from rasr.compiler.export.gaussians import mixture_scores
from rasr.compiler.export.graph import FRAMES, Graph, affine, graph_input
from rasr.compiler.export.weights import ModelStage


def graph(selection: ModelStage) -> Graph:
    frames = graph_input("quiet_log_mel", FRAMES, selection.width)
    basis = np.asarray(selection.section.floats("basis", None, None))
    scores = mixture_scores(affine(frames, basis.T), *selection.mixtures())
    return Graph("conditions", (frames,), {"condition_scores": scores})
