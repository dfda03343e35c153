from rasr.runtime.search.graph import Graph
from rasr.trainer.tensors import Features, Floats

def forward_backward(graph: Graph, scores: Features) -> tuple[float, Features, Floats]: ...
