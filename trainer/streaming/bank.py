"""A trained network as a bank, which lacks only the grammars."""

import numpy as np

from rasr.runtime.model.container import Contents
from rasr.runtime.native import MAX_SECONDS, RATE
from rasr.trainer.streaming.language import Language
from rasr.trainer.streaming.model import Network
from rasr.trainer.streaming.recipe import StreamingRecipe
from rasr.trainer.streaming.weights import network_tensors
from rasr.trainer.tensors import Floats, named_tensors


def bank_of(network: Network, bigram: Floats, language: Language, recipe: StreamingRecipe) -> Contents:
    search = recipe.search
    settings = {
        "bigram": bigram,
        "blank_cost": np.array([search.blank_cost], float),
        "pause_cost": np.array([search.pause_cost], float),
        "noise_allowance": np.array([search.noise_allowance], float),
        "threshold": np.array([search.threshold], float),
        "calibration": np.array(search.calibration, float),
    }
    description = {
        "method": recipe.name,
        "sample_rate": RATE,
        "max_seconds": MAX_SECONDS,
        "streaming": language.description,
    }
    tensors = network_tensors(network) | language.tensors() | named_tensors("search", settings)
    return Contents(recipe.name, description, tensors)
