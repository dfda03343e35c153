"""Reading the text files that people edit."""

import json
import re
import sys
from pathlib import Path

import chardet

from rasr.runtime.errors import RasrError

CODE_PAGES = [*(f"cp{page}" for page in (*range(1250, 1258), 850, 874, 932, 949)), "mac-roman", "gb18030", "big5hkscs"]
LEAST_CONFIDENCE = 1e-4
USUAL_PAGE, USUAL_ODDS = "Windows-1252", 2  # by far the commonest, and a few words leave it a close call
# No page uses these separators as the second byte of a character.
SEPARATORS = re.compile(rb"[\x00-\x2f;]+")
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
    try:
        text = content.decode(encoding := json.detect_encoding(content))
    except UnicodeDecodeError as error:
        text = _in_code_page(path, content, encoding, error.start)
    if "\0" in text:
        raise RasrError(f"{path}: is not a text file")
    text = _with_line_feeds(text).translate(INVISIBLE)
    if not text.strip():
        raise RasrError(f"{path}: is empty")
    return text


def warn(message: str) -> None:
    """Say on standard error, in one line, what a reader had to guess or leave out."""
    print(f"warning: {' '.join(message.splitlines())}", file=sys.stderr)


def _with_line_feeds(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _in_code_page(path: Path, content: bytes, encoding: str, fault: int) -> str:
    """For content that is not valid in the Unicode `encoding` from the byte `fault` on."""
    if b"\0" in content and encoding == "utf-8":
        raise RasrError(f"{path}: is not a text file")
    words = [word for word in dict.fromkeys(SEPARATORS.split(content)) if not word.isascii()]
    if encoding != "utf-8" or any(ACCENTED_WORD.search(word.decode(errors="ignore")) for word in words):
        line = _with_line_feeds(content[:fault].decode(encoding, errors="replace")).count("\n") + 1
        cause = f"is not valid {encoding.upper()}, though the rest of the file is; save all of it as UTF-8"
        raise RasrError(f"{path}, line {line}: {cause}")
    # Paths and headers would outvote the few words that tell the pages apart, and a lone letter or sign tells nothing.
    sample = b"".join(word + b" " for word in words if len(word.strip(b"0123456789")) > 1)
    candidates = chardet.detect_all(sample, True, include_encodings=CODE_PAGES, empty_input_encoding=USUAL_PAGE)
    best = max(candidates, key=lambda each: each["confidence"] * (USUAL_ODDS if each["encoding"] == USUAL_PAGE else 1))
    text = content.decode(page := best["encoding"] or "ascii", errors="replace")
    if best["confidence"] < LEAST_CONFIDENCE or "\ufffd" in text:
        raise RasrError(f"{path}: is not UTF-8, and its code page cannot be told; save it as UTF-8")
    example = max(words, key=len).decode(page, errors="replace")
    warn(f"{path}: is not UTF-8, so it was read as {page}, which gives {example!r}; if that is wrong, save it as UTF-8")
    return text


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
