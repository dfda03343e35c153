"""The pronouncing dictionary of English."""

from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path

from rasr.runtime.errors import RasrError

Entries = Mapping[str, Sequence[tuple[str, ...]]]
Dictionary = dict[str, tuple[tuple[str, ...], ...]]


def english_dictionary() -> Dictionary:
    """CMUdict with its variants and without stress, keyed in lower case. CMU ships it with PocketSphinx."""
    package = find_spec("pocketsphinx")
    if package is None or package.origin is None:
        raise RasrError("CMUdict is not installed; it comes with PocketSphinx: pip install 'rasr[neural]'")
    entries: Dictionary = {}
    for line in (Path(package.origin).parent / "model/en-us/cmudict-en-us.dict").read_text("utf-8").splitlines():
        numbered, *phones = line.split()
        word = numbered.partition("(")[0]
        entries[word] = (*entries.get(word, ()), tuple(phones))
    return entries
