"""The states' mixtures."""

from rasr.compiler.export.gaussians import mixture_scores
from rasr.compiler.export.graph import Graph, Value, affine
from rasr.compiler.export.states import states_graph
from rasr.compiler.export.weights import ModelStage


def graph(stage: ModelStage) -> Graph:
    def scores(features: Value, chosen_set: Value) -> Value:
        if stage.absorbed:
            features = affine(features, stage.absorbed.table("weights", chosen_set).transposed())
        return mixture_scores(features, *stage.mixtures(chosen_set))

    return states_graph(stage.absorbed or stage, scores)
