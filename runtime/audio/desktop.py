"""Every format but plain WAV, through libsndfile. Bundles leave this module out."""

from array import array
from io import BytesIO

import soundfile

from rasr.runtime.audio.samples import Audio, DecodeError, to_mono

# Reading by blocks means that the length in a damaged header never sizes a buffer.
BLOCK_FRAMES = 1 << 16


def decode(content: bytes) -> Audio | None:
    """The audio in `content`, or None if libsndfile cannot open it."""
    try:
        sound = soundfile.SoundFile(BytesIO(content))
    except soundfile.SoundFileError:
        return None
    with sound:
        typecode, dtype = ("h", "int16") if sound.subtype == "PCM_16" else ("f", "float32")
        interleaved = array(typecode)
        try:
            while block := sound.buffer_read(BLOCK_FRAMES, dtype):
                interleaved.frombytes(block)
        except soundfile.SoundFileError as error:
            raise DecodeError(f"is cut short or damaged: its {sound.format} stream breaks off") from error
        return Audio(to_mono(interleaved, sound.channels), sound.samplerate)
