"""ONNX Runtime and LiteRT, and the stages that call them. A plain bundle leaves this module out."""

import os
import threading
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rasr.runtime.backends.parts import COMPENSATED_SCORERS, NETWORK_FRAMES, ONLINE_NOISE_SCORERS, exported_stages
from rasr.runtime.backends.seal import read_sealed
from rasr.runtime.backends.stand_ins import ScorerStandIn, StageStandIn
from rasr.runtime.errors import RasrError
from rasr.runtime.model.container import Contents
from rasr.runtime.model.section import Section
from rasr.runtime.pipeline.assembly import STAND_IN, Context, build_stages
from rasr.runtime.pipeline.stage import Stage
from rasr.runtime.pipeline.utterance import Utterance

Floats = NDArray[np.float32]
Inputs = Mapping[str, NDArray[Any]]

# A call holds every Gaussian's score for each of its frames, so a long utterance goes in pieces.
FRAMES_PER_CALL = 256
EARLIER_FRAMES = 2  # that a streaming network's first step reaches back to


class Session:
    """An opened file, which any number of threads may run. The libraries' errors share no base class."""

    def __init__(self, path: Path, content: bytes) -> None:
        self._path, self._content = path, content
        try:
            self._open()
        except ImportError:
            raise
        except Exception as error:
            raise RasrError(f"{path}: cannot be loaded: {error}") from error

    def run(self, graph: str, inputs: Inputs, shapes: Mapping[str, tuple[int, ...]]) -> list[Floats]:
        """The outputs that `shapes` names."""
        try:
            outputs = self._run(graph, inputs, list(shapes))
        except Exception as error:
            raise RasrError(f"{self._path}: cannot be run: {error}") from error
        if [output.shape for output in outputs] != list(shapes.values()):
            raise RasrError(f"{self._path}: gives results of the wrong shape")
        return outputs

    def _open(self) -> None:
        raise NotImplementedError

    def _run(self, graph: str, inputs: Inputs, outputs: list[str]) -> list[Floats]:
        raise NotImplementedError


class OnnxSession(Session):
    def _open(self) -> None:
        # The official builds report to their maker unless told not to, and this recogniser is offline.
        os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
        import onnxruntime

        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.log_severity_level = 4  # it raises its errors too
        self._session = onnxruntime.InferenceSession(self._content, options, providers=["CPUExecutionProvider"])

    def _run(self, graph: str, inputs: Inputs, outputs: list[str]) -> list[Floats]:
        return list(self._session.run(outputs, inputs))


class TfliteSession(Session):
    def _open(self) -> None:
        try:
            from ai_edge_litert import interpreter
        except ImportError as missing:
            try:
                from tflite_runtime import interpreter
            except ModuleNotFoundError:
                raise missing from None
            if int(np.__version__.partition(".")[0]) >= 2:
                raise ImportError("tflite-runtime works only with numpy<2") from None

        self._new_interpreter = partial(
            interpreter.Interpreter,
            model_content=self._content,
            num_threads=1,
            # XNNPACK would plan each graph afresh whenever the number of frames changes.
            experimental_op_resolver_type=interpreter.OpResolverType.BUILTIN_WITHOUT_DEFAULT_DELEGATES,
        )
        self._of_thread = threading.local()
        self._runners()

    def _runners(self) -> Mapping[str, Callable[..., Mapping[str, Floats]]]:
        """An interpreter serves only one thread."""
        runners: dict[str, Any] = vars(self._of_thread)
        if not runners:
            interpreter = self._new_interpreter()
            runners.update({name: interpreter.get_signature_runner(name) for name in interpreter.get_signature_list()})
        return runners

    def _run(self, graph: str, inputs: Inputs, outputs: list[str]) -> list[Floats]:
        results = self._runners()[graph](**inputs)
        return [results[name] for name in outputs]


def attach(contents: Contents, model_path: Path, backend: str) -> Contents:
    path = model_path.with_suffix(f".{backend}")
    session = {"onnx": OnnxSession, "tflite": TfliteSession}[backend](path, read_sealed(path, model_path))
    if "streaming" in contents.description:
        return contents._replace(description={**contents.description, STAND_IN: partial(_Stream, session, contents)})
    build_stages(contents, Context(contents))  # checks their settings
    stages = list(contents.description["stages"])
    for job, place in exported_stages(stages).items():
        stages[place] = {**stages[place], STAND_IN: partial(_stand_in, session, job)}
    return contents._replace(description={**contents.description, "stages": stages})


class _Stream:
    """One recogniser's streaming network, as `rasr_backend`."""

    def __init__(self, session: Session, model: Contents) -> None:
        from rasr.runtime.binding.core import BLOCK_STEPS, FRAME_WIDTH  # The bundles of other models leave it out.

        sizes = {name: tensor.nbytes // tensor.itemsize for name, tensor in model.tensors.items()}
        width = sizes["network.input.bias"]
        taps = [sizes[f"network.{number}.filters"] // width for number in range(sizes["network.ahead"])]
        shapes = [(EARLIER_FRAMES, FRAME_WIDTH), *((each - 1, width) for each in taps)]
        self._session, self._frame_width = session, FRAME_WIDTH
        self._first = {f"history_{number}": np.zeros(shape, np.float32) for number, shape in enumerate(shapes)}
        self._shapes: dict[str, tuple[int, ...]] = {"scores": (BLOCK_STEPS, sizes["network.output.bias"])}
        self._shapes |= {f"next_{name}": history.shape for name, history in self._first.items()}
        self._histories: Inputs = self._first

    def __call__(self, first: bool, planes: bytes) -> bytes:
        block = np.frombuffer(planes, np.float32).reshape(-1, self._frame_width)
        inputs = {"planes": block, **(self._first if first else self._histories)}
        scores, *remembered = self._session.run("network", inputs, self._shapes)
        self._histories = dict(zip(self._first, remembered, strict=True))
        return scores.tobytes()


def _stand_in(session: Session, job: str, native: Any, section: Section, context: Context) -> Stage:
    if job == "states":
        kind = section.text("stage")
        if kind == "network":
            return ScorerStandIn(section, context).replacing(native, partial(_run_network, session, native), False)
        work = partial(_score_states, session, native.width, _noise_inputs(kind, native, context))
        estimates_noise = kind in (*COMPENSATED_SCORERS, *ONLINE_NOISE_SCORERS)
        return ScorerStandIn(section, context).replacing(native, work, estimates_noise)
    works: dict[str, Callable[[Utterance], None]] = {
        "selection": partial(_select, session, context.conditions, native),
        "vts_mmse": partial(_compensate, session),
        "transform": lambda _: None,  # the graph of `states` begins with it
    }
    return StageStandIn(section, context).replacing(native, works[job])


def _select(session: Session, conditions: int, selection: Any, utterance: Utterance) -> None:
    quiet = _frames(utterance)[np.asarray(utterance.quiet)[: utterance.count] != 0]
    scores = np.zeros((len(quiet), conditions), np.float32)
    if len(quiet):
        [scores] = session.run("conditions", {"quiet_log_mel": quiet}, {"condition_scores": scores.shape})
    selection.choose_by(utterance, scores.sum(axis=0), len(quiet))


def _compensate(session: Session, utterance: Utterance) -> None:
    frames, noise = _frames(utterance), np.asarray(utterance.noise)[: utterance.width]
    inputs: Inputs = {"log_mel": frames, "noise": noise, "set": np.array([utterance.chosen_set], np.int32)}
    compensated, noise[:] = session.run("vts_mmse", inputs, {"compensated": frames.shape, "refined_noise": noise.shape})
    np.asarray(utterance.features)[:] = compensated.T


def _score_states(session: Session, states: int, noise: Callable[[], Inputs], utterance: Utterance) -> Floats:
    frames, inputs = _frames(utterance), {"set": np.array([utterance.chosen_set], np.int32), **noise()}
    scores = np.empty((len(frames), states), np.float32)
    for first in range(0, len(frames), FRAMES_PER_CALL):
        piece = slice(first, first + FRAMES_PER_CALL)
        [scores[piece]] = session.run(
            "states", {"features": frames[piece], **inputs}, {"state_scores": scores[piece].shape}
        )
    return scores


def _run_network(session: Session, network: Any, utterance: Utterance) -> Floats:
    frames, end = _frames(utterance), utterance.count + network.delay
    frames = np.pad(frames, ((0, network.delay + NETWORK_FRAMES), (0, 0)), "edge")
    findings = np.asarray(network.findings.of(utterance))
    histories = {
        f"history_{number}": np.zeros((layer.history * layer.bands, layer.channels), np.float32)
        for number, layer in enumerate(network.layers)
        if layer.history
    }
    shapes = {"state_scores": (NETWORK_FRAMES, network.width)}
    shapes |= {f"next_{name}": history.shape for name, history in histories.items()}
    blocks = []
    for first in range(0, end, NETWORK_FRAMES):
        inputs = {"features": frames[first : first + NETWORK_FRAMES], "findings": findings, **histories}
        scores, *remembered = session.run("states", inputs, shapes)
        histories = dict(zip(histories, remembered, strict=True))
        blocks.append(scores)
    return np.vstack(blocks)[network.delay : end]


def _noise_inputs(kind: str, scorer: Any, context: Any) -> Callable[[], Inputs]:
    """How to read what a scorer of this kind must be told of the noise."""

    def gain() -> Floats:
        return np.array([scorer.combination.gain], np.float32)

    if kind in COMPENSATED_SCORERS:
        return lambda: {
            "noise_mean": np.asarray(scorer.noise.mean),
            "noise_covariance": np.asarray(scorer.noise.covariance),
            "gain": gain(),
        }
    if kind in ONLINE_NOISE_SCORERS:
        estimate = context.online_noise
        return lambda: {"noise_mean": np.asarray(estimate.mean), "gain": gain()}
    return dict


def _frames(utterance: Utterance) -> Floats:
    return np.ascontiguousarray(np.asarray(utterance.features).T)
