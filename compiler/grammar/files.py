"""Finds grammars' files and decodes them."""

import re
import unicodedata
from pathlib import Path

from rasr.compiler.grammar.sentences import parse_sentences
from rasr.compiler.grammar.syntax import Document, fault, parse
from rasr.profiles import builtin_grammars
from rasr.runtime.errors import RasrError
from rasr.runtime.files.text import read_text

MAX_BYTES = 1 << 20
SUFFIXES = (".gram", ".jsgf")
HEADER = re.compile(rb"\s*#JSGF[ \t]+V[\d.]+[ \t]+([\w.:-]+)", re.IGNORECASE)
JSGF_RULE = re.compile(r"<[^\s<>]+>\s*=")
JAVA_ENCODINGS = {"jis": "iso2022_jp", "macroman": "mac_roman"}  # where Python's name differs


def find_grammar(name_or_path: str | Path) -> Path:
    """The file at that path, or else the stock grammar of that name."""
    path, stock = Path(name_or_path), builtin_grammars()
    if path.is_file() or path.stem != str(path):
        return path
    if path.stem not in stock:
        raise RasrError(f"{path}: is neither a file nor a stock grammar ({', '.join(stock)})")
    return stock[path.stem]


def find_import(name: str, importer: Document) -> Path | None:
    """`a.b.c` is a/b/c.gram, a.b.c.gram or c.gram, beside the importer or at the root of its package; or stock."""
    parts = name.split(".")
    if not all(parts) or re.search(r"[/\\]", name):
        return None
    folder = importer.path.parent
    root = folder.joinpath(*[".."] * importer.name.count("."))
    for stem in (folder.joinpath(*parts), folder / name, folder / parts[-1], root.joinpath(*parts)):
        wanted = [(stem.name + suffix).lower() for suffix in (*SUFFIXES, importer.path.suffix)]
        if found := [path for path in stem.parent.glob("*") if path.name.lower() in wanted and path.is_file()]:
            return min(found, key=lambda path: (not path.name.startswith(stem.name), wanted.index(path.name.lower())))
    return builtin_grammars().get(name)


def read_document(path: Path) -> Document:
    if path.is_file() and path.stat().st_size > MAX_BYTES:
        raise RasrError(f"{path}: has {path.stat().st_size:,} bytes, where a grammar may have {MAX_BYTES:,}")
    text = _as_declared(path) or read_text(path)
    plain = path.suffix.lower() == ".txt" and not JSGF_RULE.search(text)
    return (parse_sentences if plain else parse)(unicodedata.normalize("NFC", text), path)


def _as_declared(path: Path) -> str | None:
    """The text in the header's encoding, unless the bytes show that an editor has since saved it as Unicode."""
    try:
        content = path.read_bytes() if path.is_file() else b""
    except OSError:
        return None  # `read_text` says why
    if not (header := HEADER.match(content)) or _is_utf8(content) or b"\0" in content:
        return None
    encoding = header[1].decode()
    try:
        text = content.decode(JAVA_ENCODINGS.get(encoding.lower(), encoding))
    except UnicodeDecodeError as error:
        line = len(content[: error.start + 1].splitlines())
        cause = f"byte 0x{content[error.start]:02X} is not valid {encoding}, which the header names"
        raise fault(path, line, f"{cause}; save the file as UTF-8") from error
    except (LookupError, ValueError) as error:
        raise fault(path, 1, f"the encoding {encoding} is unknown; save the file as UTF-8") from error
    return re.sub("\r\n?", "\n", text).replace("\x1a", "")


def _is_utf8(content: bytes) -> bool:
    """ISO 2022 has only 7-bit bytes too, but shows in its escapes."""
    return b"\x1b" not in content and content.decode(errors="ignore").encode() == content
