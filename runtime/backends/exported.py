"""The back end of a model's ONNX or TFLite file."""

from functools import partial
from importlib import import_module
from importlib.util import find_spec
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from rasr.runtime.backends.seal import read_sealed
from rasr.runtime.backends.sessions import Inputs, OnnxSession, Session, TfliteSession
from rasr.runtime.model import container
from rasr.runtime.model.container import Contents
from rasr.runtime.native import BLOCK_STEPS, FRAME_WIDTH

if TYPE_CHECKING:
    from rasr.runtime.methods.native import Stage
    from rasr.runtime.methods.pipeline.context import Context

STAGES = "rasr.runtime.backends.stages"
EARLIER_FRAMES = 2  # that a streaming network's first step reaches back to


class Exported:
    def __init__(self, model: str | PathLike[str], backend: str) -> None:
        model_path = Path(model)
        path = model_path.with_suffix(f".{backend}")
        self._session = {"onnx": OnnxSession, "tflite": TfliteSession}[backend](path, read_sealed(path, model_path))
        self._model = container.read(model_path)

    def new_stream(self) -> "_Stream":
        return _Stream(self._session, self._model)

    def stand_ins(self, stages: "list[Stage]", context: "Context") -> "list[Stage]":
        # The bundles of streaming networks leave it out.
        from rasr.runtime.methods.native import Scorer, ScorerStandIn, StageStandIn

        stand_ins = list(stages)
        for place in context.exported().values():
            stage, own = stages[place], f"{STAGES}.{context.settings[place]['stage']}"
            work = partial(
                import_module(own if find_spec(own) else f"{STAGES}.scorer").work, self._session, stage, context
            )
            if not isinstance(stage, Scorer):
                stand_ins[place] = StageStandIn(None, context).replacing(stage, work)
                continue
            stand_ins[place] = ScorerStandIn(None, context).replacing(stage, work)
            if stage.absorbed:
                stand_ins[place - 1] = StageStandIn(None, context).replacing(stage.absorbed, lambda _: None)
        return stand_ins


class _Stream:
    """One recogniser's streaming network, as `rasr_backend`."""

    def __init__(self, session: Session, model: Contents) -> None:
        sizes = {name: tensor.nbytes // tensor.itemsize for name, tensor in model.tensors.items()}
        width = sizes["network.input.bias"]
        taps = [sizes[f"network.{number}.filters"] // width for number in range(sizes["network.ahead"])]
        shapes = [(EARLIER_FRAMES, FRAME_WIDTH), *((each - 1, width) for each in taps)]
        self._session = session
        self._first = {f"history_{number}": np.zeros(shape, np.float32) for number, shape in enumerate(shapes)}
        self._shapes: dict[str, tuple[int, ...]] = {"scores": (BLOCK_STEPS, sizes["network.output.bias"])}
        self._shapes |= {f"next_{name}": history.shape for name, history in self._first.items()}
        self._histories: Inputs = self._first

    def __call__(self, first: bool, planes: bytes) -> bytes:
        block = np.frombuffer(planes, np.float32).reshape(-1, FRAME_WIDTH)
        inputs = {"planes": block, **(self._first if first else self._histories)}
        scores, *remembered = self._session.run("network", inputs, self._shapes)
        self._histories = dict(zip(self._first, remembered, strict=True))
        return scores.tobytes()
