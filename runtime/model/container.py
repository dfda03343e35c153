"""The flat file of named tensors that holds a bank or a model: safetensors, with a checksum.

The core reads it, and its tensors are used in place. docs/format.md gives the layout.
"""

import json
import math
import os
from collections.abc import Mapping
from typing import Any, NamedTuple

from rasr.runtime.errors import RasrError
from rasr.runtime.native import FORMAT_VERSION, container_checksum, read_container

LENGTH_BYTES = 8
SIGNATURE = b'{"__metadata__":{"rasr_crc32":"'
CHECKSUM = slice(LENGTH_BYTES + len(SIGNATURE), LENGTH_BYTES + len(SIGNATURE) + 8)
ALIGNMENT = 64

TYPE_NAMES = {"f": "F32", "i": "I32", "b": "I8", "B": "U8"}
ITEM_BYTES = {"f": 4, "i": 4, "b": 1, "B": 1}


class Contents(NamedTuple):
    """What a file holds. `source` names it in messages."""

    source: str
    description: dict[str, Any]
    tensors: Mapping[str, memoryview]
    format: int = FORMAT_VERSION  # of the file that it was read from

    def damaged(self, cause: str) -> RasrError:
        return _damaged(self.source, cause)


def pack(contents: Contents) -> bytes:
    """The file's bytes. Equal contents give equal bytes."""
    header: dict[str, Any] = {
        "__metadata__": {
            "rasr_crc32": "0" * 8,
            "rasr_format": str(FORMAT_VERSION),
            "rasr_description": json.dumps(contents.description, separators=(",", ":"), sort_keys=True),
        }
    }
    body = bytearray()
    # Widest items first: safetensors allows no gaps, and this keeps every tensor aligned.
    for name, tensor in sorted(contents.tensors.items(), key=lambda item: (-item[1].itemsize, item[0])):
        span = [len(body), len(body) + tensor.nbytes]
        header[name] = {"dtype": TYPE_NAMES[tensor.format], "shape": tensor.shape, "data_offsets": span}
        body += tensor.tobytes()
    text = json.dumps(header, separators=(",", ":")).encode()
    text += b" " * (-(LENGTH_BYTES + len(text)) % ALIGNMENT)
    packed = bytearray(len(text).to_bytes(LENGTH_BYTES, "little") + text + body)
    packed[CHECKSUM] = b"%08x" % container_checksum(packed)
    return bytes(packed)


def unpack(packed: memoryview, source: str) -> Contents:
    """Check a file's bytes and give views of its tensors."""
    try:
        version, quoted, listed = read_container(packed)
    except ValueError as error:
        raise RasrError(f"{source}: {error}") from error
    try:
        description = dict(json.loads(json.loads(quoted)))
    except (ValueError, TypeError, RecursionError) as error:
        raise _damaged(source, "its header makes no sense") from error
    tensors = {
        name: packed[start : start + math.prod(shape) * ITEM_BYTES[code]].cast(code, shape)  # type: ignore[call-overload]
        for name, code, shape, start in listed
    }
    return Contents(source, description, tensors, version)


def read(path: str | os.PathLike[str]) -> Contents:
    """The file is read, not mapped: copying another over a mapped file would crash the program that uses it."""
    try:
        with open(path, "rb", buffering=0) as file:
            if not (packed := file.read(CHECKSUM.start)):
                raise RasrError(f"{path}: is empty")
            if packed.endswith(SIGNATURE):
                file.seek(0)
                packed = file.readall()
    except OSError as error:
        raise RasrError(f"{path}: {error.strerror}") from error
    return unpack(memoryview(packed), os.fspath(path))


def _damaged(source: str, cause: str) -> RasrError:
    return RasrError(f"{source}: the model is damaged: {cause}")
