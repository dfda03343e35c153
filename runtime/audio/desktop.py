"""Every format but plain WAV, through libsndfile. Bundles leave this module out."""

from array import array
from io import BytesIO

import soundfile

from rasr.runtime.audio.samples import Audio, DecodeError, to_mono

# Reading by blocks means that the length in a damaged header never sizes a buffer.
BLOCK_FRAMES = 1 << 16
UNKNOWN_LENGTH = (1 << 63) - 1


class _Stream(soundfile.SoundFile):  # type: ignore[misc]
    """Stops soundfile from seeking after each block, which upsets MP3 and fails on FLAC from a pipe."""

    def seekable(self) -> bool:
        return False


def decode(content: bytes) -> Audio | None:
    """The audio in `content`, or None if libsndfile cannot open it."""
    try:
        sound = _Stream(BytesIO(content))
    except soundfile.SoundFileError:
        return None
    with sound:
        typecode, dtype = ("h", "int16") if sound.subtype == "PCM_16" else ("f", "float32")
        interleaved = array(typecode)
        broken_off = DecodeError(f"is cut short or damaged: its {sound.format} stream breaks off")
        try:
            while block := sound.read(BLOCK_FRAMES, dtype).tobytes():
                interleaved.frombytes(block)
        except soundfile.SoundFileError as error:
            raise broken_off from error
        # Lossy formats only estimate their length.
        if sound.format == "FLAC" and len(interleaved) // sound.channels < sound.frames < UNKNOWN_LENGTH:
            raise broken_off
        return Audio(to_mono(interleaved, sound.channels), sound.samplerate)
