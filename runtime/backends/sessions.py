"""ONNX Runtime and LiteRT. A plain bundle leaves them out."""

import os
import threading
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from rasr.runtime.errors import RasrError

if TYPE_CHECKING:
    from rasr.runtime.methods.native import Utterance

Floats = NDArray[np.float32]
Inputs = Mapping[str, NDArray[Any]]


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


def frames_of(utterance: "Utterance") -> Floats:
    """Its features as the graphs take them."""
    return np.ascontiguousarray(np.asarray(utterance.features).T)
