"""The state of training after a chunk, from which a stopped run carries on."""

import hashlib
import io
from collections.abc import Sequence
from pathlib import Path

import torch

from rasr.runtime.files import write_atomically
from rasr.runtime.files.text import warn

DIGEST_BYTES = 32

Part = torch.nn.Module | torch.optim.Optimizer


class Checkpoint:
    """A file of a digest and then the `parts`' states. With no `path`, nothing is kept.

    The digest covers the states and the `run`, which says all that training depends on.
    """

    def __init__(self, path: Path | None, run: bytes, parts: Sequence[Part]) -> None:
        self._path, self._run, self._parts = path, run, parts

    def resume(self) -> int:
        """Load the parts, and give the number of chunks that are done."""
        if self._path is None or not self._path.exists():
            return 0
        content = self._path.read_bytes()
        if content[:DIGEST_BYTES] != self._digest(content[DIGEST_BYTES:]):
            warn(f"{self._path}: is damaged, or from other inputs or settings, so training starts afresh")
            return 0
        chunks, states = torch.load(io.BytesIO(content[DIGEST_BYTES:]), map_location="cpu", weights_only=True)
        for part, state in zip(self._parts, states, strict=True):
            part.load_state_dict(state)
        return int(chunks)

    def save(self, chunks: int) -> None:
        if self._path is not None:
            torch.save((chunks, [part.state_dict() for part in self._parts]), saved := io.BytesIO())
            write_atomically(self._path, self._digest(saved.getvalue()) + saved.getvalue())

    def _digest(self, states: bytes) -> bytes:
        return hashlib.sha256(self._run + states).digest()
