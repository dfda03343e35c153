"""The files of `rasr-run --list RULE=FILE`."""

from collections.abc import Sequence
from json import detect_encoding

from rasr.runtime.errors import RasrError

MAX_BYTES = 4 << 20


def read_lists(assignments: Sequence[str]) -> dict[str, tuple[str, list[str]]]:
    """Each rule's file, and the entries in it."""
    lists = {}
    for assignment in assignments:
        rule, _, path = assignment.partition("=")
        if not (rule := rule.strip("<>")) or not path:
            raise RasrError(f"--list {assignment}: give a rule and its file, as in contacts=names.txt")
        if rule in lists:
            raise RasrError(f"--list {assignment}: the list {rule} is given twice; put all its entries in one file")
        lists[rule] = path, [entry for line in _text_of(path).splitlines() if (entry := line.strip("\ufeff \t"))]
    return lists


def _text_of(path: str) -> str:
    try:
        with open(path, "rb") as file:
            content = file.read(MAX_BYTES + 1)
        if len(content) > MAX_BYTES:
            raise RasrError(f"{path}: is over the {MAX_BYTES >> 20} MB that a list may have")
        text = content.decode(detect_encoding(content))
    except OSError as error:
        raise RasrError(f"{path}: {error.strerror}") from error
    except UnicodeDecodeError as error:
        raise RasrError(f"{path}: is not Unicode text; save it as UTF-8, with an entry a line") from error
    if "\0" in text:
        raise RasrError(f"{path}: is not text; save it as UTF-8, with an entry a line")
    return text
