"""Roughly how many multiply-adds each stage spends on a frame, counted from its shapes.

It is for comparing models, not for predicting times: logs, exponentials and the search are left out, and every
state counts as scored, although the beam skips some.
"""

import math
from collections.abc import Mapping
from typing import Any

from rasr.runtime.model.container import Contents
from rasr.runtime.pipeline.engine import Engine
from rasr.runtime.scoring.network import Network

PER_GAUSSIAN_VALUE = 2  # to standardise it, and to add its square
PER_FOURIER_POINT = 2  # in each of a real transform's log2(size) passes
PER_IMM_BAND = 30  # one step of a two-state Kalman filter
PER_DELTA = 5
WIENER_TAPS_SECONDS = 0.002


def operations_per_frame(contents: Contents) -> dict[str, int]:
    """For each stage by name, averaged over the frames of audio: a projection may compute and give fewer."""
    context = Engine(contents).context
    counts, width, step = {}, context.frame_hop, 1
    for settings, stage in zip(contents.description["stages"], context.stages, strict=True):
        count = _count(contents, settings, width, stage.width, context.frame_length, context.frame_hop)
        if isinstance(stage, Network):
            count = sum(layer.positions * math.prod(layer.filters.shape or ()) for layer in stage.layers)
        step *= {"projection": settings.get("step"), "pairs": 2}.get(settings["stage"], 1)
        counts[settings["name"]] = math.ceil(count / step)
        width = stage.width or width
    return counts


def _count(contents: Contents, settings: Mapping[str, Any], inputs: int, outputs: int, length: int, hop: int) -> float:
    def size(key: str, axis: int = 0) -> int:
        return (contents.tensors[f"{settings['name']}.{key}"].shape or ())[axis]

    def rows(key: str) -> int:
        return size(f"{key}.ties") if f"{settings['name']}.{key}.ties" in contents.tensors else size(key, 1)

    def gaussians(key: str = "means", width: int = inputs) -> int:
        return rows(key) * width * PER_GAUSSIAN_VALUE

    bits = (length - 1).bit_length()
    fourier = PER_FOURIER_POINT * bits << bits
    match settings["stage"]:
        case "spectrum":
            return fourier + length
        case "wiener":  # two filters, each designed from a spectrum
            taps = WIENER_TAPS_SECONDS * contents.description["sample_rate"]
            return 2 * float(fourier + taps * (hop + (1 << bits) / 8))
        case "subband_fourier":  # one transform of the whole utterance, of about 2^16 points
            return PER_FOURIER_POINT * 16 * hop
        case "bandwidth_extension":  # idle at the model's own rate
            return 0
        case "mel":
            return 2 * inputs
        case "bark" | "cepstra" | "plp":
            return inputs * outputs
        case "deltas":
            return PER_DELTA * 2 * inputs
        case "projection":
            return int(inputs * (2 * settings["context"] + 1) * outputs)
        case "selection":
            return inputs * size("basis", 1) + gaussians(width=size("basis", 1))
        case "vts_mmse":  # each pass scores the Gaussians, and then sums over them
            return float((settings["iterations"] + 1) * gaussians() * 1.5)
        case "imm":
            return size("log_weights") * inputs * PER_IMM_BAND
        case "sldm":  # about four products of matrices in each linearisation
            return int(size("log_weights") * settings["iterations"] * 4 * inputs**3)
        case "gaussians" | "log_add" | "pmc":
            return gaussians()
        case "vts_model":
            return float(gaussians() + settings["iterations"] * gaussians("guide.means") * 1.5)
        case "codebooks" | "combined_codebook":  # each codeword whitens the frame, and each state weighs it
            widths = [size(f"{stream}.dimensions") for stream in range(int(settings["streams"]))]
            return sum(rows(f"{n}.means") * (each * (each + 5) / 2 + outputs) for n, each in enumerate(widths))
    return PER_GAUSSIAN_VALUE * inputs  # the others touch each value once or twice
