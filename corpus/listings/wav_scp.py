"""The file and the channel that a line of Kaldi's `wav.scp` stands for.

No command is ever run. Those that only unpack a file are understood, and the file is read as it is.
"""

import re
import shlex
from pathlib import PurePosixPath
from typing import NamedTuple

from rasr.runtime.errors import RasrError

# Commands are matched with a tab after each word, since a file's name may hold spaces.
FILE = r"(?P<file>[^\t-][^\t]*)\t"
CHANNEL = r"(?P<channel>[1-9]\d?)\t"
WIDE_RATE = r"(16|22\.05|32|44\.1|48)k\t|(16000|22050|32000|44100|48000)\t"  # A lower one would remove speech.
SPH2PIPE_OPTION = rf"-p\t|-f\t(wav|rif)\t|-c\t{CHANNEL}"
SOX_OPTION = (
    rf"-t\t?\.?wav(pcm)?\t|-b\t?(16|24|32)\t|-e\t?signed(-integer)?\t|-c\t?1\t|-r\t?({WIDE_RATE})|-[qGD]\t|-V\d\t"
)
SOX_EFFECT = rf"remix\t{CHANNEL}|channels\t1\t|rate\t({WIDE_RATE})"
FFMPEG_OPTION = (
    r"-(v|loglevel)\t\w+\t|-(nostdin|hide_banner|y|vn)\t|-f\twav\t|-(acodec|c:a)\tpcm_s16le\t|-ac\t1\t"
    rf"|-ar\t({WIDE_RATE})"
)
UNPACKERS = (
    rf"cat\t{FILE}",
    rf"flac\t(-[cds]+\t|--(decode|stdout|silent)\t)+{FILE}",
    rf"sph2pipe\t({SPH2PIPE_OPTION})+{FILE}",
    rf"sox\t(-[qGD]\t|-V\d\t|-t\t(wav|flac|sph|mp3|ogg)\t)*{FILE}({SOX_OPTION})*-\t({SOX_EFFECT})*",
    rf"ffmpeg\t({FFMPEG_OPTION})*-i\t{FILE}({FFMPEG_OPTION})*(-|pipe:1?)\t",
)
SHELL_SYNTAX = re.compile(r"[|;&<>$`*]")


class Recording(NamedTuple):
    """`channel` counts from 1. Without one, all are mixed."""

    name: str
    channel: int | None = None


def read_wav_scp_value(value: str) -> Recording:
    """What follows the recording's name on its line: a file's name, or a command and then `|`."""
    if not value.endswith("|"):
        return Recording(value.strip('"'))
    command = "".join(f"{word}\t" for word in _words(value.removesuffix("|")))
    for unpacker in UNPACKERS:
        if match := re.fullmatch(unpacker, command):
            channel = match.groupdict().get("channel")
            return Recording(match["file"], int(channel) if channel else None)
    raise RasrError(f"wav.scp gives the command {value!r}, and no command is run; save its output and list that file")


def _words(command: str) -> list[str]:
    """Of one plain command, with the program's folder taken off. Anything more gives none."""
    try:
        program, *arguments = shlex.split(command)
    except ValueError:
        return []
    return [] if SHELL_SYNTAX.search(command) else [PurePosixPath(program).name, *arguments]
