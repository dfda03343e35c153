"""Audio of any length from a file or a pipe, piece by piece."""

import math
import os
from collections.abc import Iterator
from typing import Self

from rasr.runtime.audio.channels import one_channel, to_mono
from rasr.runtime.audio.formats import open_decoder
from rasr.runtime.audio.samples import DecodeError, Piece
from rasr.runtime.audio.silence import with_closing_zeros, without_opening_offset
from rasr.runtime.audio.source import STANDARD_INPUT, open_source
from rasr.runtime.errors import RasrError
from rasr.runtime.native import HIGHEST_RATE, LOWEST_RATE


class AudioStream:
    """Yields one channel as it arrives, in pieces of one type: int16 (`h`), or float32 (`f`) at full scale 1.

    `seconds` is None unless the length is known beforehand. The file is closed at its end, or by `with`.
    """

    def __init__(self, path: str | os.PathLike[str], rate: int | None, channel: int | None = None) -> None:
        self.name = "standard input" if path == STANDARD_INPUT else os.fspath(path)
        with _NamingFaults(self.name):
            self._source = open_source(path)
            try:
                decoding = open_decoder(self._source, rate)
                self._decoding = decoding if channel is None else one_channel(decoding, channel)
                _check_rate(decoding.sample_rate)
            except BaseException:
                self.close()
                raise
        self.sample_rate = decoding.sample_rate
        self.seconds = None if decoding.frames is None else decoding.frames / self.sample_rate
        self._pieces = without_opening_offset(self.as_decoded(), self.sample_rate)
        if self._source.size is not None:  # A live pipe cannot wait to see whether a constant is the last.
            self._pieces = with_closing_zeros(self._pieces, self.sample_rate)

    def __iter__(self) -> Iterator[Piece]:
        return self._pieces

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def as_decoded(self) -> Iterator[Piece]:
        """In place of iterating: the pieces with any constant at either end left as it is."""
        with self, _NamingFaults(self.name):
            yield from _checked(to_mono(self._decoding))

    def close(self) -> None:
        self._source.close()


class _NamingFaults:
    """Turns a fault in reading or decoding into a RasrError that names the file."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __enter__(self) -> None:
        pass

    def __exit__(self, _: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, DecodeError):
            raise RasrError(f"{self._name}: {error}") from error
        if isinstance(error, OSError):
            raise RasrError(f"{self._name}: cannot be read: {error.strerror}") from error


def open_stream(path: str | os.PathLike[str], rate: int | None = None, *, channel: int | None = None) -> AudioStream:
    """Read the header of a file, or of standard input if `path` is the string "-". Faults are RasrErrors.

    Audio without a header is taken as mono little-endian 16-bit PCM at `rate`. A header overrules `rate`.
    The channels are mixed, unless `channel` names one, counting from 1.
    """
    return AudioStream(path, rate, channel)


def _check_rate(rate: int) -> None:
    if not LOWEST_RATE <= rate <= HIGHEST_RATE:
        raise DecodeError(f"has a sample rate of {rate:,} Hz, outside {LOWEST_RATE:,} to {HIGHEST_RATE:,} Hz")


def _checked(pieces: Iterator[Piece]) -> Iterator[Piece]:
    is_empty = True
    for piece in pieces:
        if piece.typecode == "f" and not math.isfinite(sum(piece)):
            raise DecodeError("holds samples that are NaN or infinite")
        is_empty = False
        yield piece
    if is_empty:
        raise DecodeError("holds no samples")
