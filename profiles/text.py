"""Reading the text files that people edit. It lives here because every other desk package may import it."""

import codecs
from pathlib import Path

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# Byte-order marks, zero-width spaces, and the end-of-file mark of DOS tools.
INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\x1a"))


class TextError(Exception):
    """A file that cannot be read as text. The message is one line: the file, then the cause."""


def read_text(path: Path) -> str:
    """The text of a UTF-8, UTF-16 or UTF-32 file, with every line ending as a line feed.

    A legacy code page is refused, because nothing in the file says which one it is.
    """
    content = _read_bytes(path)
    encoding = _encoding(content)
    text = content.decode(encoding, errors="replace").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        raise TextError(f"{path}: is not a text file")
    try:
        content.decode(encoding)
    except UnicodeDecodeError as error:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise TextError(
            f"{path}, line {line}: byte 0x{content[error.start]:02X} is not valid {encoding.upper()}; "
            "save the file as UTF-8"
        ) from error
    text = text.translate(INVISIBLE)
    if not text.strip():
        raise TextError(f"{path}: is empty")
    return text


def _read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise TextError(f"{path}: is a folder, not a file")
        return path.read_bytes()
    except FileNotFoundError as error:
        raise TextError(f"{path}: no such file") from error
    except OSError as error:
        raise TextError(f"{path}: cannot be read: {error.strerror}") from error


def _encoding(content: bytes) -> str:
    for mark, encoding in BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte of a first character that is ASCII.
    return {0: "utf-16-be", 1: "utf-16-le"}.get(content[:2].find(0), "utf-8")
