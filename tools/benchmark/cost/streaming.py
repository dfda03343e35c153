"""The CPU time from an utterance's last sample to its result, when the audio comes as from a microphone."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from rasr.runtime import Model, Recognizer
from tools.benchmark.cost.rig import PEER, Rig
from tools.benchmark.cost.sphinx_run import new_decoder
from tools.benchmark.tables import Rows

PIECE_SECONDS = 0.02


def latency(rig: Rig) -> Rows:
    decoder = new_decoder(" | ".join(rig.words))

    def sphinx_result() -> object:
        decoder.end_utt()
        return decoder.hyp()

    recognizers = {name: Recognizer(Model(path)) for name, path in rig.models.items()}
    waits: dict[str, list[float]] = {name: [] for name in (*recognizers, PEER)}
    for samples in rig.audio:
        wait = partial(_wait, samples.tobytes(), 2 * round(PIECE_SECONDS * rig.rate))
        for name, recognizer in recognizers.items():
            waits[name].append(wait(recognizer.accept, recognizer.finish))
        decoder.start_utt()
        waits[PEER].append(wait(decoder.process_raw, sphinx_result))
    yield ["", "median, ms", "95th percentile"]
    for name, seconds in waits.items():
        yield [name, *(f"{1000 * each:.2f}" for each in np.percentile(seconds, (50, 95)))]


def _wait(pcm: bytes, piece_bytes: int, accept: Callable[[bytes], object], finish: Callable[[], object]) -> float:
    *pieces, last = (pcm[start : start + piece_bytes] for start in range(0, len(pcm), piece_bytes))
    for piece in pieces:
        accept(piece)
    started = time.thread_time()
    accept(last)
    finish()
    return time.thread_time() - started
