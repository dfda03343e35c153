"""From a path to the whole of its audio."""

from collections.abc import Iterator
from os import PathLike

from rasr.runtime.audio.samples import Audio, Piece, joined
from rasr.runtime.audio.stream import AudioStream, open_stream
from rasr.runtime.errors import RasrError
from rasr.runtime.native import closing_run, opening_run

MAX_SOUND_SECONDS = 30  # from the first sample that is not a digital zero to the last
MAX_FILE_SECONDS = 600  # with the zeros
LAST_FRAME_SECONDS = 0.1  # A model counts whole frames, so leave the close cases to it.


class TooLongError(RasrError):
    """More audio than one utterance may be."""


def read_audio(path: PathLike[str]) -> Audio:
    """A whole file as one channel, exactly as it was decoded. A RasrError names the file and the cause."""
    with open_stream(path) as stream:
        return Audio(joined(stream.as_decoded()), stream.sample_rate)


def read_utterance(path: str | PathLike[str], rate: int | None = None) -> Audio:
    """The whole of what `open_stream` opens. If it is too long for one utterance, reading stops at once."""
    with open_stream(path, rate) as stream:
        return Audio(joined(_within_limits(stream)), stream.sample_rate)


def _within_limits(stream: AudioStream) -> Iterator[Piece]:
    if (stream.seconds or 0) > MAX_FILE_SECONDS:
        raise _too_long(stream)
    received = leading_zeros = 0
    for piece in stream:
        zeros = opening_run(piece, 0)
        if leading_zeros == received:
            leading_zeros += zeros
        received += len(piece)
        sound = received - closing_run(piece, 0) - leading_zeros if zeros < len(piece) else 0
        if max(sound / (MAX_SOUND_SECONDS + LAST_FRAME_SECONDS), received / MAX_FILE_SECONDS) > stream.sample_rate:
            raise _too_long(stream)
        yield piece


def _too_long(stream: AudioStream) -> TooLongError:
    length = f"lasts {stream.seconds:,.0f} s, which is" if stream.seconds else "is"
    return TooLongError(f"{stream.name}: {length} longer than the {MAX_SOUND_SECONDS} s that one utterance may last")
