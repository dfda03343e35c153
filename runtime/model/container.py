"""The flat file of named tensors that holds a bank or a model: safetensors, with a checksum.

Its tensors are used in place. docs/format.md gives the layout.
"""

import json
import math
import os
from binascii import crc32
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from rasr.runtime.errors import RasrError

FORMAT_VERSION = 3  # the newest that this runtime reads
FORMAT_2_KEYS = {"grammars", "desk"}  # of the description
LENGTH_BYTES = 8
SIGNATURE = b'{"__metadata__":{"rasr_crc32":"'
CHECKSUM = slice(LENGTH_BYTES + len(SIGNATURE), LENGTH_BYTES + len(SIGNATURE) + 8)
ALIGNMENT = 64
MAX_RANK = 4

TYPE_NAMES = {"f": "F32", "i": "I32", "b": "I8", "B": "U8"}
TYPE_CODES = {name: code for code, name in TYPE_NAMES.items()}
ITEM_BYTES = {"f": 4, "i": 4, "b": 1, "B": 1}


class Contents(NamedTuple):
    """What a file holds. `source` names it in messages."""

    source: str
    description: dict[str, Any]
    tensors: Mapping[str, memoryview]

    def damaged(self, cause: str) -> RasrError:
        return _damaged(self.source, cause)


def format_of(contents: Contents) -> int:
    """The oldest format that holds these contents, so that an older runtime opens all that it can."""
    if "streaming" in contents.description:
        return 3
    compact = any(tensor.format == "B" for tensor in contents.tensors.values())
    return 2 if compact or FORMAT_2_KEYS & contents.description.keys() else 1


def pack(contents: Contents) -> bytes:
    """The file's bytes. Equal contents give equal bytes."""
    header: dict[str, Any] = {
        "__metadata__": {
            "rasr_crc32": "0" * 8,
            "rasr_format": str(format_of(contents)),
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
    packed[CHECKSUM] = _checksum(memoryview(packed))
    return bytes(packed)


def unpack(packed: memoryview, source: str) -> Contents:
    """Check a file's bytes and give views of its tensors."""
    if packed[LENGTH_BYTES : CHECKSUM.start] != SIGNATURE:
        raise RasrError(f"{source}: not a rasr bank or model")
    if packed[CHECKSUM] != _checksum(packed):
        raise _damaged(source, "its checksum is wrong, so it was cut short or changed")
    body_start = LENGTH_BYTES + int.from_bytes(packed[:LENGTH_BYTES], "little")
    try:
        header = json.loads(str(packed[LENGTH_BYTES:body_start], "utf-8"))
        metadata = header.pop("__metadata__")
        if (version := int(metadata["rasr_format"])) > FORMAT_VERSION:
            raise RasrError(f"{source}: has format {version}, from a newer rasr; upgrade rasr to open it")
        if version < 1:
            raise ValueError(version)
        tensors = {name: _tensor(packed, body_start, entry) for name, entry in header.items()}
        return Contents(source, dict(json.loads(metadata["rasr_description"])), tensors)
    except (ValueError, LookupError, TypeError, OverflowError, RecursionError) as error:
        raise _damaged(source, "its header makes no sense") from error


def read(path: str | os.PathLike[str]) -> Contents:
    """The file is read, not mapped: copying another over a mapped file would crash the program that uses it."""
    try:
        with Path(path).open("rb", buffering=0) as file:
            if not (packed := file.read(CHECKSUM.start)):
                raise RasrError(f"{path}: is empty")
            if packed.endswith(SIGNATURE):
                file.seek(0)
                packed = file.readall()
    except OSError as error:
        raise RasrError(f"{path}: {error.strerror}") from error
    return unpack(memoryview(packed), os.fspath(path))


def _tensor(packed: memoryview, body_start: int, entry: dict[str, Any]) -> memoryview:
    code, shape = TYPE_CODES[entry["dtype"]], entry["shape"]
    if not all(type(size) is int for size in shape):  # before any product: that of a text and a number is a huge text
        raise ValueError(entry)
    start, end = (body_start + offset for offset in entry["data_offsets"])
    well_shaped = 1 <= len(shape) <= MAX_RANK and end - start == math.prod(shape) * ITEM_BYTES[code]
    if not (well_shaped and body_start <= start < end <= len(packed) and start % ITEM_BYTES[code] == 0):
        raise ValueError(entry)
    tensor: memoryview = packed[start:end].cast(code, shape)  # type: ignore[call-overload]
    return tensor


def _checksum(packed: memoryview) -> bytes:
    return b"%08x" % crc32(packed[CHECKSUM.stop :], crc32(packed[: CHECKSUM.start]))


def _damaged(source: str, cause: str) -> RasrError:
    return RasrError(f"{source}: the model is damaged: {cause}")
