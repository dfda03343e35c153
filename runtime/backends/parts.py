"""Which stages of a model its ONNX and TFLite files stand in for. The compiler and the runtime both ask here."""

from collections.abc import Mapping, Sequence
from typing import Any

# Scorers that move their Gaussians by an estimate of the noise, which the runtime makes and hands over.
COMPENSATED_SCORERS = ("log_add", "pmc", "vts_model")
ONLINE_NOISE_SCORERS = ("combined_codebook",)
NETWORK_FRAMES = 16  # in each call of a network's graph


def exported_stages(stages: Sequence[Mapping[str, Any]]) -> dict[str, int]:
    """For each job that the files do, the place of its stage in `stages`, which must have been checked.

    `transform` is a linear map of each frame just before plain Gaussians. It is how sets that share their
    Gaussians differ, so the files do it as the first step of `states`.
    """
    kinds = [settings["stage"] for settings in stages]
    places = {kind: kinds.index(kind) for kind in ("selection", "vts_mmse") if kind in kinds}
    if kinds[-2:] == ["projection", "gaussians"] and (stages[-2]["context"], stages[-2]["step"]) == (0, 1):
        places["transform"] = len(stages) - 2
    return {**places, "states": len(stages) - 1}
