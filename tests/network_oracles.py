"""The network's arithmetic in NumPy's integers, and small random networks to try it on."""

import numpy as np

from rasr.runtime.methods.native import Engine
from rasr.runtime.methods.search.assembly import build_decoder
from rasr.trainer.hmm.topology import Topology
from rasr.trainer.pipeline.builder import Part
from tests.parts import BANDS, LEVELS, MEL, SPECTRUM, builder_of

TOPOLOGY = Topology((3, 3))
DELAY = 5
# Outputs, taps, dilation, span and stride. The last has a number of outputs that fills no whole vector.
LAYERS = ((8, 3, 1, 4, 2), (12, 2, 2, 3, 3), (16, 1, 1, 3, 1), (16, 3, 11, 1, 1), (TOPOLOGY.state_count, 1, 1, 1, 1))


def random_network(seed=0, hears=("noise", "snr"), delay=DELAY):
    """A float bank."""
    rng, arrays, layers, channels = np.random.default_rng(seed), {}, [], 4
    for number, (outputs, taps, dilation, span, stride) in enumerate(LAYERS):
        filters = rng.normal(0, 1.5 / np.sqrt(taps * span * channels), (outputs, taps, span * channels))
        arrays[f"{number}.filters"] = filters - filters.mean(axis=(1, 2), keepdims=True)
        arrays[f"{number}.bias"] = rng.normal(30, 20, outputs)
        layers.append({"taps": taps, "dilation": dilation, "span": span, "stride": stride, "bits": 32})
        channels = outputs
    network = ("network", {"delay": delay, "hears": list(hears), "layers": layers}, arrays)
    builder = builder_of(SPECTRUM, MEL, LEVELS, ("pairs", {}), network, method="random", words=["a", "b"])
    graph = TOPOLOGY.one_word()
    search = {"nodes": graph.nodes, "beam": 20, "acoustic_scale": 1}
    builder.sections["search"] = Part(search, graph.arrays(np.full(TOPOLOGY.state_count, 0.5)))
    builder.sections["confidence"] = Part({"slope": 0.01, "silence_bias": 0, "threshold": 0.5})
    return builder.contents()


class Scoring:
    def __init__(self, model):
        self.engine = Engine(model)
        self.decoder = build_decoder(model, self.engine)

    def of_audio(self, samples):
        self.engine.reset()
        self.engine.accept(samples.tobytes(), True)
        self.engine.finish()
        return self._scores()

    def of_pairs(self, pairs):
        self.engine.utterance.load(pairs)
        return self._scores()

    def _scores(self):
        self.decoder.decode()
        self.decoder.scores.fill(scores := np.empty((self.engine.utterance.count, TOPOLOGY.state_count), np.float32))
        return scores


def input_codes(log_mel, noise, snr_db, delay):
    """From (bands, frames) to (pairs + delay, bands, 4), for a network that hears the noise and the SNR."""
    log_mel = np.pad(np.float32(log_mel), ((0, 0), (0, log_mel.shape[1] % 2)), "edge")
    planes = np.empty((log_mel.shape[1] // 2, BANDS, 4), np.float32)
    planes[..., 0], planes[..., 1] = 7 * log_mel[:, 0::2].T + 84, 7 * log_mel[:, 1::2].T + 84
    planes[..., 2], planes[..., 3] = 7 * np.float32(noise) + 84, 2 * np.clip(snr_db, -10, 30) + 44
    return np.pad(planes, ((0, delay), (0, 0), (0, 0)), "edge")


def stored_filters(model, number, shape):
    bits = model.description["stages"][-1]["layers"][number]["bits"]
    stored = np.asarray(model.tensors[f"network.{number}.filters"])
    if bits >= 8:
        return stored
    whole = int.from_bytes(stored.tobytes(), "little")
    return np.reshape([(whole >> bits * at) % 2**bits - 2 ** (bits - 1) for at in range(np.prod(shape))], shape)


def network_scores(model, values):
    """(frames, states), before the delay is taken off."""
    for number, (outputs, taps, dilation, span, stride) in enumerate(LAYERS):
        filters = stored_filters(model, number, (outputs, taps, span * values.shape[2]))
        whole = filters.dtype.kind == "i"
        values = np.clip(values, 0, 127)
        values = np.rint(values).astype(np.int64) if whole else values.astype(float)
        frames, starts = len(values), range(0, values.shape[1] - span + 1, stride)
        past = np.pad(values, (((taps - 1) * dilation, 0), (0, 0), (0, 0)))
        sums = np.zeros((frames, len(starts), outputs), values.dtype)
        for tap in range(taps):
            for position, start in enumerate(starts):
                heard = past[tap * dilation :][:frames, start : start + span].reshape(frames, -1)
                sums[:, position] += heard @ filters[:, tap].T
        if whole:
            sums = np.float32(sums) * np.asarray(model.tensors[f"network.{number}.scale"])
        values = sums + np.asarray(model.tensors[f"network.{number}.bias"])
    return values[:, 0]
