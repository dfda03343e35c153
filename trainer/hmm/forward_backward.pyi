from rasr.runtime.search.graph import Graph
from rasr.trainer.tensors import Features, Floats

def forward_backward(graph: Graph, scores: Features, transition_scale: float = 1) -> tuple[float, Features, Floats]: ...
