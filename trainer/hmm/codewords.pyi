from rasr.runtime.scoring.codebook import Codebook
from rasr.trainer.tensors import Features, Floats, Integers

def count_frames(
    codebook: Codebook, weights: Floats, vectors: Features, states: Integers, companions: Features
) -> tuple[float, Floats, Floats, Floats]: ...
