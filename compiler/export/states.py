"""The form of the graph that scores every HMM state."""

from collections.abc import Callable

from rasr.compiler.export.graph import FRAMES, Graph, Value, graph_input
from rasr.compiler.export.weights import ModelStage


def states_graph(
    first: ModelStage, scores: Callable[[Value, Value], Value], noise_inputs: tuple[Value, ...] = ()
) -> Graph:
    """`scores` is given the frames that the `first` of its stages takes, and the set."""
    features, chosen_set = graph_input("features", FRAMES, first.width), graph_input("set", 1, dtype="int32")
    return Graph("states", (features, chosen_set, *noise_inputs), {"state_scores": scores(features, chosen_set)})
