"""Every format but uncompressed WAV, through libsndfile. Bundles leave this module out."""

import re
from array import array
from collections.abc import Iterator

import soundfile

from rasr.runtime.audio.mp3 import frame_samples, least_frame
from rasr.runtime.audio.repairs import restore_floor
from rasr.runtime.audio.samples import BLOCK_SAMPLES, DecodeError, Decoding, Piece
from rasr.runtime.audio.smear import clear_drift_and_smear, clear_smear
from rasr.runtime.audio.source import Source

UNKNOWN_LENGTH = (1 << 63) - 1
SPHERE_HEADER_BYTES = 1024
SPHERE_LENGTH = re.compile(rb"NIST_1A.*?\nsample_count -i (\d+)", re.DOTALL)
REPAIRS = {
    **dict.fromkeys(("MPEG_LAYER_II", "MPEG_LAYER_III", "VORBIS"), clear_smear),
    "OPUS": clear_drift_and_smear,
    **dict.fromkeys(("PCM_S8", "PCM_U8"), restore_floor),
}


class _Sound(soundfile.SoundFile):  # type: ignore[misc]
    """Stops soundfile from seeking after each block, which upsets MP3 and fails on FLAC from a pipe."""

    def seekable(self) -> bool:
        return False


def open_sound(source: Source) -> Decoding | None:
    """None if libsndfile cannot open it. As that needs to seek, a pipe is first copied to a temporary file."""
    sphere = SPHERE_LENGTH.match(source.peek(0, SPHERE_HEADER_BYTES))
    start, opening = least_frame(source) or (0, b"")
    if opening or source.size is None:
        source.skip(start)
        source.copy_to_file(opening)
    source.file.seek(0)
    try:
        sound = _Sound(_Nameless(source))
        if opening:
            sound.read(frame_samples(sound.samplerate))
    except soundfile.SoundFileError:
        return None
    # libsndfile goes by the file's size. With two channels, writers differ on what the header counts.
    if sphere and sound.channels == 1 and sound.frames < int(sphere[1]):
        sound.close()
        raise DecodeError(f"is cut short: it holds {sound.frames:,} of its {int(sphere[1]):,} samples")
    # Lossy formats only estimate their length.
    frames = sound.frames if sound.subtype.startswith("PCM") and sound.frames < UNKNOWN_LENGTH else None
    return Decoding(sound.samplerate, sound.channels, frames, _blocks(sound, frames), REPAIRS.get(sound.subtype))


class _Nameless:
    """A file without its name, from whose extension soundfile would guess the format."""

    def __init__(self, source: Source) -> None:
        self.readinto, self.seek, self.tell = source.file.readinto, source.file.seek, source.file.tell


def _blocks(sound: _Sound, stated_frames: int | None) -> Iterator[Piece]:
    typecode, dtype = ("h", "int16") if sound.subtype == "PCM_16" else ("f", "float32")
    broken_off = DecodeError(f"is cut short or damaged: its {sound.format} stream breaks off")
    frames = 0
    with sound:
        try:
            while len(block := sound.read(BLOCK_SAMPLES // sound.channels, dtype)):
                frames += len(block)
                yield array(typecode, block.tobytes())
        except soundfile.SoundFileError as error:
            raise broken_off from error
    if frames < (stated_frames or 0):
        raise broken_off
