from rasr.trainer.streaming.graphs import PhoneGraph
from rasr.trainer.tensors import Features

def occupancies(likelihoods: Features, graph: PhoneGraph, out: Features) -> float: ...
