"""Doing a model's dense work through the ONNX or TFLite file beside it. See docs/backends.md."""

from collections.abc import Callable
from importlib import import_module
from os import PathLike
from typing import TYPE_CHECKING, Protocol

from rasr.runtime.errors import RasrError

if TYPE_CHECKING:
    from rasr.runtime.methods.native import Stage
    from rasr.runtime.methods.pipeline.context import Context

BACKENDS = ("native", "onnx", "tflite")
PACKAGES = {"onnx": "onnxruntime", "tflite": "ai-edge-litert or tflite-runtime"}
DESKTOP = "rasr.runtime.backends.exported"


class Backend(Protocol):
    def stand_ins(self, stages: "list[Stage]", context: "Context") -> "list[Stage]":
        """The stages that an engine is to run, in the place of those that it has made."""

    def new_stream(self) -> Callable[[bool, bytes], bytes] | None:
        """What stands in for one recogniser's streaming network, as `rasr_backend`."""


def open_backend(model_path: str | PathLike[str], backend: str) -> Backend | None:
    """None for the native one."""
    if backend not in BACKENDS:
        raise RasrError(f"there is no back end {backend!r}; choose from {', '.join(BACKENDS)}")
    if backend == "native":
        return None
    try:
        opened: Backend = import_module(DESKTOP).Exported(model_path, backend)
    except ImportError as error:
        if error.name == DESKTOP:
            cause = f"is not in this bundle; compile with --with-backend {backend}"
        else:
            cause = f"needs {PACKAGES[backend]}, which this Python can't import ({error}); the native one needs nothing"
        raise RasrError(f"{model_path}: the {backend} back end {cause}") from error
    return opened
