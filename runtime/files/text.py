"""Reading the text files that people edit."""

import codecs
import re
import sys
from pathlib import Path

from rasr.runtime.errors import RasrError
from rasr.runtime.files.code_pages import likeliest_reading

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# Byte-order marks, zero-width spaces, and the end-of-file mark of DOS tools.
INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\x1a"))
ACCENTED_WORD = re.compile("[A-Za-z][\u00c0-\u017f]|[\u00c0-\u017f][A-Za-z]")
OFFICE_MARKS = (b"PK\3\4", b"\xd0\xcf\x11\xe0")
MAX_BYTES = 1 << 30


def read_text(path: Path) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or a legacy code page, with every line ending as a line feed.

    Nothing in a file says which code page it is in, so a warning gives the one that was taken.
    """
    content = _read_bytes(path)
    encoding = _unicode_encoding(content)
    if "\0" in (rough_text := _with_line_feeds(content.decode(encoding, errors="replace"))):
        raise RasrError(f"{path}: is not a text file")
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = rough_text.count("\n", 0, rough_text.index("\ufffd")) + 1
        fault = f"{path}, line {line}: byte 0x{content[error.start]:02X} is not valid {encoding.upper()}"
        if encoding != "utf-8" or content.startswith(codecs.BOM_UTF8) or _has_utf8_lines(content):
            raise RasrError(f"{fault}, though the rest of the file is; save all of it as UTF-8") from error
        if (reading := likeliest_reading(content)) is None:
            raise RasrError(f"{fault}, and the file's code page cannot be told; save it as UTF-8") from error
        doubt = f", though it could be {reading.rival!r}" if reading.rival else ""
        warn(
            f"{path}: is not UTF-8, so it was read as {reading.encoding}, which gives {reading.word!r}{doubt}; "
            "if that is wrong, save it as UTF-8"
        )
        text = content.decode(reading.encoding)
    text = _with_line_feeds(text).translate(INVISIBLE)
    if not text.strip():
        raise RasrError(f"{path}: is empty")
    return text


def warn(message: str) -> None:
    """Say on standard error, in one line, what a reader had to guess or leave out."""
    print(f"warning: {' '.join(message.splitlines())}", file=sys.stderr)


def _with_line_feeds(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _has_utf8_lines(content: bytes) -> bool:
    """Whether files in two encodings were joined. In Chinese, a short line can be valid UTF-8 by chance."""
    lines = [line.decode(errors="replace") for line in content.splitlines() if not line.isascii()]
    valid = [line for line in lines if "\ufffd" not in line]
    return 2 * len(valid) >= len(lines) or any(map(ACCENTED_WORD.search, valid))


def _read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise RasrError(f"{path}: is a folder, not a file")
        if path.stat().st_size > MAX_BYTES:
            raise RasrError(f"{path}: is larger than the {MAX_BYTES >> 30} GB that a text file may be")
        content = path.read_bytes()
    except FileNotFoundError as error:
        raise RasrError(f"{path}: no such file") from error
    except OSError as error:
        raise RasrError(f"{path}: cannot be read: {error.strerror}") from error
    if content.startswith(OFFICE_MARKS):
        raise RasrError(f"{path}: is not a text file but a workbook, a document or an archive; save it as CSV or text")
    return content


def _unicode_encoding(content: bytes) -> str:
    for mark, encoding in BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte of a first character that is ASCII.
    return {0: "utf-16-be", 1: "utf-16-le"}.get(content[:2].find(0), "utf-8")
