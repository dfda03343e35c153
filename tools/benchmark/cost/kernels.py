"""Where a recogniser's time goes, how near its kernels come to the processor's peak, and what vectors are worth."""

import os
import subprocess
import time
from collections import Counter
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from unittest.mock import patch

from rasr.compiler.inspection import operations_per_frame
from rasr.runtime import Model, Recognizer
from rasr.runtime.methods.native import Stopwatch
from rasr.runtime.model import container
from rasr.runtime.native import available_kernels
from rasr.runtime.recognizer import model_of
from tools.benchmark.cost.rig import Rig, by_turns
from tools.benchmark.tables import Rows

ROUNDS = 7
FRAMES_PER_SECOND = 100
HOTTEST = ("spectrum", "projection", "gaussians", "network")


def stages(rig: Rig) -> Rows:
    """The peak is what a loop of nothing but multiply-adds reaches. It and the stages count at their fastest."""
    peak = rig.compiled("peak.c", "-mavx2", "-mfma") if "avx2" in available_kernels() else None
    yield ["", "stage", "ms/s", "share", "of the peak"]
    for name, path in rig.models.items():
        laps, peaks = [], []
        for _ in range(ROUNDS):
            laps.append(stage_seconds(rig, path))
            peaks += [tuple(map(float, subprocess.check_output([peak]).split()))] if peak else []
        seconds = {stage: min(lap[stage] for lap in laps) / rig.seconds for stage in laps[0]}
        operations = operations_per_frame(container.read(path))
        for stage, spent in seconds.items():
            near = ""
            if peaks and stage in HOTTEST:
                best = max(integers if stage == "network" else floats for floats, integers in peaks)
                near = f"{operations[stage] * FRAMES_PER_SECOND / spent / best:.0%}"
            yield [name, stage, f"{1000 * spent:.3f}", f"{spent / sum(seconds.values()):.0%}", near]


def kernels(rig: Rig) -> Rows:
    """The recogniser alone, with no files and no start-up."""
    kinds = available_kernels()
    yield ["", *(f"{kind}, ms/s" for kind in kinds), "plain against the fastest"]
    for name, path in rig.models.items():
        measures = {}
        for kind in kinds:
            with patch.dict(os.environ, RASR_KERNELS=kind):
                measures[kind] = partial(_cpu_seconds, Recognizer(Model(path)), [each.data for each in rig.audio])
        spent = by_turns(measures, ROUNDS)
        costs = (f"{1000 * each / rig.seconds:.2f}" for each in spent.values())
        yield [name, *costs, f"{spent['plain'] / spent[kinds[0]]:.1f}"]


def stage_seconds(rig: Rig, path: Path) -> dict[str, float]:
    """Over all the files."""
    model, seconds = Model(path), Counter[str]()
    recognizer = Recognizer(model_of(model.contents, watch := Stopwatch()))
    watch.lap("")
    for samples in rig.audio:
        recognizer.accept(samples.data)
        seconds.update(watch.lap("intake"))
        recognizer.finish()
        seconds.update(watch.lap("search, filler and result"))
    return dict(seconds)


def _cpu_seconds(recognizer: Recognizer, audio: Iterable[memoryview]) -> float:
    started = time.thread_time()
    for samples in audio:
        recognizer.accept(samples)
        recognizer.finish()
    return time.thread_time() - started
