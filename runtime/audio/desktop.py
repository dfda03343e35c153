"""Every format but uncompressed WAV, through libsndfile. Bundles leave this module out."""

import re
from array import array
from collections.abc import Iterator
from contextlib import suppress

import soundfile

from rasr.runtime.audio.extent import check_no_file_follows, check_stated_size
from rasr.runtime.audio.mpeg import least_frame, mp3_frame_samples, stated_end
from rasr.runtime.audio.samples import BLOCK_SAMPLES, DecodeError, Decoding, Piece
from rasr.runtime.audio.source import Source

UNKNOWN_LENGTH = (1 << 63) - 1
LOSSY_SLIP_SECONDS = 0.075  # One frame of MP3, which some encoders miscount.
SPHERE_HEADER_BYTES = 1024
SPHERE_LENGTH = re.compile(rb"NIST_1A.*?\nsample_count -i (\d+)", re.DOTALL)


class _Sound(soundfile.SoundFile):  # type: ignore[misc]
    """Stops soundfile from seeking after each block, which upsets MP3 and fails on FLAC from a pipe."""

    def seekable(self) -> bool:
        return False


def open_sound(source: Source) -> Decoding | None:
    """None if libsndfile cannot open it. As that needs to seek, a pipe is first copied to a temporary file."""
    sphere = SPHERE_LENGTH.match(source.peek(0, SPHERE_HEADER_BYTES))
    mp3_end = stated_end(source)
    start, opening = least_frame(source) or (0, b"")
    if opening or source.size is None:
        source.skip(start)
        source.copy_to_file(opening)
    check_stated_size(source, mp3_end)
    source.file.seek(0)
    try:
        sound = _Sound(_Nameless(source))
        if opening:
            sound.read(mp3_frame_samples(sound.samplerate))
    except soundfile.SoundFileError:
        return None
    # libsndfile goes by the file's size. With two channels, writers differ on what the header counts.
    if sphere and sound.channels == 1 and sound.frames < int(sphere[1]):
        sound.close()
        raise DecodeError(f"is cut short: it holds {sound.frames:,} of its {int(sphere[1]):,} samples")
    # Lossy formats only estimate their length.
    frames = sound.frames if sound.subtype.startswith("PCM") and sound.frames < UNKNOWN_LENGTH else None
    least_frames = frames or 0
    if (sound.format == "OGG" or mp3_end) and sound.frames < UNKNOWN_LENGTH:  # Their decoders skip what is damaged.
        least_frames = sound.frames - round(LOSSY_SLIP_SECONDS * sound.samplerate)
    blocks = _blocks(source, sound, least_frames)
    return Decoding(sound.samplerate, sound.channels, frames, blocks)


class _Nameless:
    """A file without its name, from whose extension soundfile would guess the format."""

    def __init__(self, source: Source) -> None:
        self.readinto, self.tell, self._seek = source.file.readinto, source.file.tell, source.file.seek

    def seek(self, offset: int, whence: int) -> None:
        """A placeholder size asks for a place that no file has. From a callback, the error could only be printed."""
        with suppress(OSError, ValueError, OverflowError):
            self._seek(offset, whence)


def _blocks(source: Source, sound: _Sound, least_frames: int) -> Iterator[Piece]:
    typecode, dtype = ("h", "int16") if sound.subtype == "PCM_16" else ("f", "float32")
    broken_off = DecodeError(f"is cut short or damaged: its {sound.format} stream breaks off")
    frames = 0
    with sound:
        try:
            while len(block := sound.read(BLOCK_SAMPLES // sound.channels, dtype)):
                frames += len(block)
                yield array(typecode, block.tobytes())
        except soundfile.SoundFileError as error:
            check_no_file_follows(source)
            raise broken_off from error
    check_no_file_follows(source)
    if frames < least_frames:
        raise broken_off
