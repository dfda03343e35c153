"""What a compile does differently for a streaming network, whose bank is in int8 already."""

from collections.abc import Mapping

import numpy as np

from rasr.runtime import Model, RasrError
from rasr.runtime.model.container import Contents, pack
from rasr.runtime.native import RATE
from rasr.runtime.recognizer import model_of
from rasr.runtime.streaming.model import StreamingModel

TRIAL_SECONDS = 2
GREATEST_DISAGREEMENT = 0.03  # the mean share of a step's probability that lies with other units


def check_fit(model: Contents, max_size: int | None, max_memory: int | None) -> None:
    if "grammars" not in model.description:
        raise RasrError(f"{model.source}: has no sentences yet; give --grammar a .txt or JSGF file, or the stock car")
    for noun, need, limit in ("size", len(pack(model)), max_size), ("arena", model_of(model).memory_bytes, max_memory):
        if limit is not None and need > limit:
            raise RasrError(
                f"{model.source}: a streaming network can't be shrunk, and its {noun} of {need:,} bytes "
                f"doesn't fit the limit of {limit:,}"
            )


def verify_exports(native: Model, exports: Mapping[str, Model]) -> str:
    """Each export must score a made-up sound as the core does."""
    expected, lines = _posteriors(native), []
    for name, model in exports.items():
        disagreement = float(np.abs(_posteriors(model) - expected).sum(axis=1).mean() / 2)
        if not disagreement <= GREATEST_DISAGREEMENT:
            raise RasrError(f"{name} failed verification: its phone posteriors differ by {disagreement:.1%}")
        lines.append(f"{name} {1 - disagreement:.1%}")
    return f"agreement with the native phone posteriors, on a made-up sound: {', '.join(lines) or 'not tried'}"


def operations_per_step(model: Contents) -> dict[str, int]:
    """Multiply-adds. The first layer is used at each patch."""
    weights = {
        name: each.nbytes // each.itemsize for name, each in model.tensors.items() if name.startswith("network.")
    }
    patches = weights["network.input.weights"] // weights["network.input.bias"] // weights["network.patches.bias"]
    total = sum(count for name, count in weights.items() if name.endswith((".weights", ".filters")))
    return {"network": total + (patches - 1) * weights["network.patches.weights"]}


def _posteriors(model: Model) -> np.ndarray:
    time = np.arange(TRIAL_SECONDS * RATE) / RATE
    voice = np.sign(np.sin(2 * np.pi * (90 + 40 * time) * time)) * np.sin(8 * time) ** 2
    sound = voice * np.sin(2 * np.pi * (2500 - 550 * time) * time) + np.random.default_rng(0).normal(0, 0.02, len(time))
    assert isinstance(model.family, StreamingModel)
    recognition = model.family.recognition(None, 0, 0)
    recognition.accept(sound.astype(np.float32).data.cast("B"), True)
    scores = np.frombuffer(recognition.core.scores(), np.float32).reshape(-1, model.family.core.units)
    return np.asarray(np.exp(scores) / np.exp(scores).sum(axis=1, keepdims=True))
