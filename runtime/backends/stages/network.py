"""A network's scores, block by block."""

import numpy as np

from rasr.runtime.backends.sessions import Floats, Session, frames_of
from rasr.runtime.methods.native import Network, Utterance
from rasr.runtime.methods.pipeline.context import Context
from rasr.runtime.native import BLOCK_FRAMES


def work(session: Session, network: Network, context: Context, utterance: Utterance) -> Floats:
    frames, end = frames_of(utterance), utterance.count + network.delay
    frames = np.pad(frames, ((0, network.delay + BLOCK_FRAMES), (0, 0)), "edge")
    findings = np.asarray(network.findings.of(utterance))
    histories = {
        f"history_{number}": np.zeros((layer.history * layer.bands, layer.channels), np.float32)
        for number, layer in enumerate(network.layers)
        if layer.history
    }
    shapes = {"state_scores": (BLOCK_FRAMES, network.width)}
    shapes |= {f"next_{name}": history.shape for name, history in histories.items()}
    blocks = []
    for first in range(0, end, BLOCK_FRAMES):
        inputs = {"features": frames[first : first + BLOCK_FRAMES], "findings": findings, **histories}
        scores, *remembered = session.run("states", inputs, shapes)
        histories = dict(zip(histories, remembered, strict=True))
        blocks.append(scores)
    return np.vstack(blocks)[network.delay : end]
