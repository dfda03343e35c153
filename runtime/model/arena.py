"""The account of a recogniser's working memory, all of which is taken before the first frame."""

import math
import mmap
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rasr.runtime.errors import RasrError

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

MAX_ARENA_BYTES = 256 << 20
# From this size a block is mapped, so the pages that only a long utterance needs stay untouched.
MAPPED_BYTES = 64 << 10


class Arena:
    """Hands out zeroed blocks and counts them. Each is its own allocation, so sanitizers see an overrun."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._mapped: list[mmap.mmap] = []
        self._carried: list[memoryview] = []
        self.size = 0

    def take(self, code: str, *shape: int) -> memoryview:
        """A block of this shape, whose items have the `struct` type `code`."""
        size = math.prod(shape) * struct.calcsize(code)
        self.size += size
        if self.size > MAX_ARENA_BYTES:
            raise RasrError(
                f"{self._source}: needs at least {self.size:,} bytes of memory; the limit is {MAX_ARENA_BYTES:,}"
            )
        block = mmap.mmap(-1, size, access=mmap.ACCESS_COPY) if size >= MAPPED_BYTES else bytearray(size)
        if isinstance(block, mmap.mmap):
            self._mapped.append(block)
        view: memoryview = memoryview(block).cast(code, shape)  # type: ignore[call-overload]
        return view

    def carry(self, *blocks: "ReadableBuffer") -> None:
        """Note where a stage keeps what it carries from one utterance of a stream to the next."""
        self._carried += [memoryview(block).cast("B") for block in blocks]

    @contextmanager
    def leaving_no_trace(self) -> Iterator[None]:
        """Afterwards, all that the stages carry is as it was."""
        before = [block.tobytes() for block in self._carried]
        try:
            yield
        finally:
            for block, content in zip(self._carried, before, strict=True):
                block[:] = content

    def claim(self) -> None:
        """Touch every page, so that the process is already as large as the longest utterance would make it."""
        for block in self._mapped:
            block[:: mmap.PAGESIZE] = block[:: mmap.PAGESIZE]
