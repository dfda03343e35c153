"""Whether a file is one whole recording. libsndfile stops where the first one ends, and says nothing."""

import mmap
import re
import struct

from rasr.runtime.audio.mpeg import ID3_HEADER_BYTES, id3_bytes, mpeg_frame_bytes
from rasr.runtime.audio.riff import LEAST_PLACEHOLDER_BYTES
from rasr.runtime.audio.samples import JOINED, DecodeError
from rasr.runtime.audio.source import Source

# Each opens with plain bytes, which are quick to search for. FLAC may keep its source's header among its tags.
OPENINGS = tuple(
    re.compile(opening, re.DOTALL)
    for opening in (
        rb"fLaC[\0\x80]\0\0\x22",
        rb"OggS\0\x02\0{8}",
        rb"RIFF(?<!riffRIFF)....WAVE",
        rb"FORM(?<!aiffFORM)....AIF[FC]",
        rb"riff\x2e\x91\xcf\x11(?<!w64 riff....)",
        rb"NIST_1A\n",
        rb"caff\0\x01\0\0desc",
        rb"\.snd\0\0\0[\x18-\xff]",
    )
)
# By a file's mark: the numbers after it that add up to its size, give or take its first eight bytes.
STATED_SIZES = {b"RIFF": "<I4x", b"RIFX": ">I4x", b"FORM": ">I4x", b".snd": ">II"}
SIZE_SLIP_BYTES = 8  # Writers miscount headers and padding.
ID3V1_BYTES = 128


def check_stated_size(source: Source, mp3_end: int | None) -> None:
    """Of a regular file. `mp3_end` is where an MP3 says that its frames end."""
    with _mapped(source) as content:
        if mp3_end is not None and _has_frame(content, mp3_end):
            raise DecodeError(JOINED)
        end = mp3_end or 0
        if layout := STATED_SIZES.get(content[:4]):
            end = sum(struct.unpack(layout, content[4:12].ljust(8)))
        if len(content) + SIZE_SLIP_BYTES < end < LEAST_PLACEHOLDER_BYTES:
            raise DecodeError(f"is cut short: it holds {len(content):,} of its {end:,} bytes")


def check_no_file_follows(source: Source) -> None:
    """Of a regular file. It is searched to its end, so ask only once all of it has been decoded."""
    with _mapped(source) as content:
        after_opening = id3_bytes(content[:ID3_HEADER_BYTES]) + 1
        if any(opening.search(content, after_opening) for opening in OPENINGS):
            raise DecodeError(JOINED)


def _mapped(source: Source) -> mmap.mmap:
    return mmap.mmap(source.file.fileno(), 0, access=mmap.ACCESS_READ)


def _has_frame(content: mmap.mmap, position: int) -> bool:
    """Whether more MPEG audio follows here, after the tags that close one file and open the next."""
    position += ID3V1_BYTES * (content[position : position + 3] == b"TAG")
    position += id3_bytes(content[position : position + ID3_HEADER_BYTES])
    return bool(mpeg_frame_bytes(content[position : position + 4]))
