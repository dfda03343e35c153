"""The chunks of a WAV file, and of its 64-bit forms RF64 and Wave64."""

import struct
from typing import NamedTuple

from rasr.runtime.audio.mpeg import ID3_HEADER_BYTES, id3_bytes
from rasr.runtime.audio.samples import DecodeError
from rasr.runtime.audio.source import STEP_BYTES, Source

LEAST_FORMAT_BYTES, USED_FORMAT_BYTES = 16, 26
MAX_HEADER_BYTES = 64 << 20  # room for cover art, or for samples that come before their format
# A program that writes to a pipe cannot know the length, and states none or at least about 2 GB.
LEAST_PLACEHOLDER_BYTES = 0x7F00_0000
NO_TRAILERS = (b"data", b"RIFF", b"RIFX", b"FORM", b"OggS", b"fLaC", b"caff", b".snd")  # These hold sound.
SIZE_IS_IN_DS64 = 0xFFFF_FFFF


class Form(NamedTuple):
    """A file opens with a chunk's header that starts with `mark`, and then has `wave`."""

    mark: bytes
    wave: bytes
    chunk: struct.Struct  # the first four bytes of a chunk's name, and its size
    alignment: int
    counted: int = 0  # bytes of a chunk's header that its size includes

    def opens(self, opening: bytes) -> bool:
        """Also true of fewer bytes than would tell."""
        wave = opening[self.chunk.size :]
        return self.mark.startswith(opening[: len(self.mark)]) and self.wave.startswith(wave[: len(self.wave)])

    @property
    def opening_bytes(self) -> int:
        return self.chunk.size + len(self.wave)


FORMS = (
    *(Form(mark, b"WAVE", struct.Struct("<4sI"), 2) for mark in (b"RIFF", b"RF64", b"BW64")),
    Form(b"riff", b"wave" + bytes.fromhex("f3acd3118cd100c04f8edb8a"), struct.Struct("<4s12xQ"), 8, 24),
)


class Header(NamedTuple):
    """`format` is that chunk's body. The samples lie at `start`, and `size` is None if the writer did not know it."""

    form: Form
    file_bytes: int  # as stated
    format: bytes
    start: int
    size: int | None


def read_header(source: Source) -> Header | None:
    """None unless a WAV file starts here. Its chunks may come in any order. Nothing is taken from `source`."""
    if (form := _form(source)) is None:
        return None
    uncounted = form.chunk.size - form.counted
    file_bytes = uncounted + form.chunk.unpack(source.peek(0, form.chunk.size))[1]
    body = data = long_size = None
    position = form.opening_bytes
    while body is None or data is None:
        opening = source.peek(position, form.chunk.size) if position < MAX_HEADER_BYTES else b""
        if len(opening) < form.chunk.size or not any(opening):
            missing = "format" if body is None else "data"
            raise DecodeError(f"is cut short or damaged: this WAV file has no {missing} chunk")
        name, size = form.chunk.unpack(opening)
        position, size = position + form.chunk.size, max(size - form.counted, 0)
        if name == b"ds64":
            riff_size, long_size = (int.from_bytes(source.peek(position + at, 8), "little") for at in (0, 8))
            file_bytes = uncounted + riff_size
        elif (
            name == b"fmt " and len(found := source.peek(position, min(size, USED_FORMAT_BYTES))) >= LEAST_FORMAT_BYTES
        ):
            body = found
        elif name == b"data":
            size = long_size if size == SIZE_IS_IN_DS64 and long_size is not None else size
            is_unknown = file_bytes != source.size and not 0 < size < LEAST_PLACEHOLDER_BYTES
            overruns = size >= LEAST_PLACEHOLDER_BYTES and position + size > (source.size or 0)
            data = position, None if is_unknown or overruns else size
        position += size + -size % form.alignment
    return Header(form, file_bytes, body, *data)


def take_until_header(source: Source, form: Form, most: int) -> bytes:
    """As `Source.take`, for samples of no stated length: they end where another file starts."""
    data = source.take(most)
    start = data.find(form.mark[0])
    while start >= 0:
        if form.opens(data[start : start + form.opening_bytes]):
            source.put_back(data[start:])
            # Samples before a possible header are handed over at once. The next call waits for the bytes that tell.
            return data[:start] or (b"" if _form(source) else source.take(1))
        # Only the last few bytes can be a part of the mark.
        whole = data.find(form.mark, start + 1)
        start = whole if whole >= 0 else data.find(form.mark[0], max(start + 1, len(data) - len(form.mark) + 1))
    return data


def skip_trailer(source: Source, form: Form) -> bool:
    """Drop the padding, the chunk or the tag that comes next, if it is one."""
    opening = source.peek(0, max(form.chunk.size, ID3_HEADER_BYTES))
    if opening.startswith(b"\0"):
        source.put_back(source.take(STEP_BYTES).lstrip(b"\0"))
        return True
    size = id3_bytes(opening)
    if not size and len(opening) >= form.chunk.size:
        name, stated = form.chunk.unpack_from(opening)
        if name.isascii() and name.decode().isprintable() and name not in NO_TRAILERS and stated < MAX_HEADER_BYTES:
            size = form.chunk.size + max(stated - form.counted, 0)
    if not size or not source.peek(size - 1, 1):
        return False
    source.skip(size)
    return True


def _form(source: Source) -> Form | None:
    for form in FORMS:
        if source.peek(0, len(form.mark)) == form.mark and source.peek(form.chunk.size, len(form.wave)) == form.wave:
            return form
    return None
