"""A long sequence that lies on disk, a file for each shard, and is read an item at a time.

A file holds the offsets of its items and of their end, the pickled items, and a checksum.
"""

import pickle
import struct
import zlib
from collections.abc import Iterable, Sequence
from itertools import accumulate
from pathlib import Path
from typing import Any, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from rasr.runtime.files import write_atomically
from rasr.trainer.work.threads import SHARD_SIZE

Item = TypeVar("Item")

SPAN = struct.Struct("<QQ")
OFFSET_BYTES = 8


class ArrayStore(Sequence[Item]):
    """The items at `places` in `folder`. A slice is another store, so it is cheap to hand to a worker."""

    def __init__(self, folder: Path, places: range | NDArray[np.intp], shard_size: int = SHARD_SIZE) -> None:
        self.folder, self.places, self.shard_size = folder, places, shard_size

    def at(self, places: range | NDArray[np.intp]) -> "ArrayStore[Item]":
        return ArrayStore(self.folder, places, self.shard_size)

    def __len__(self) -> int:
        return len(self.places)

    @overload
    def __getitem__(self, index: int) -> Item: ...
    @overload
    def __getitem__(self, index: slice) -> "ArrayStore[Item]": ...
    def __getitem__(self, index: int | slice) -> Any:
        if isinstance(index, slice):
            return self.at(self.places[index])
        shard, slot = divmod(int(self.places[index]), self.shard_size)
        # Not mapped, for the pages would count as this process's memory. Not a Path, which is slower than the read.
        with open(f"{self.folder}/{shard}", "rb", buffering=0) as file:  # noqa: PTH123
            file.seek(slot * OFFSET_BYTES)
            start, end = SPAN.unpack(file.read(SPAN.size))
            file.seek(start)
            return pickle.loads(file.read(end - start))


def picked(items: Sequence[Item], indices: NDArray[np.intp]) -> Sequence[Item]:
    """The items at `indices`. Those of a store are not read yet."""
    if not isinstance(items, ArrayStore):
        return [items[index] for index in indices]
    places = items.places
    return items.at(places.start + places.step * indices if isinstance(places, range) else places[indices])


def write_shard(folder: Path, shard: int, items: Iterable[object]) -> None:
    pickles = [pickle.dumps(item, pickle.HIGHEST_PROTOCOL) for item in items]
    offsets = np.fromiter(accumulate(map(len, pickles), initial=OFFSET_BYTES * (len(pickles) + 1)), "<u8")
    content = b"".join([offsets.tobytes(), *pickles])
    # What a power cut spoils fails its checksum, and is made again.
    write_atomically(folder / str(shard), content + _checksum(content), sync=False)


def has_shard(folder: Path, shard: int) -> bool:
    """Whether it is there and whole."""
    try:
        content = memoryview((folder / str(shard)).read_bytes())
    except FileNotFoundError:
        return False
    return len(content) > 4 and content[-4:] == _checksum(content[:-4])


def _checksum(content: bytes | memoryview) -> bytes:
    return zlib.crc32(content).to_bytes(4, "little")
