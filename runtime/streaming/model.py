"""A streaming network with its grammars and lists. docs/format.md gives the tensors."""

from collections.abc import Iterable
from itertools import islice

from rasr.runtime.backends import Backend
from rasr.runtime.errors import RasrError
from rasr.runtime.model.container import Contents
from rasr.runtime.model.section import Section
from rasr.runtime.native import MAX_ENTRIES, RATE, CoreList, CoreModel
from rasr.runtime.streaming.recognition import StreamingRecognition


class StreamingModel:
    """It never changes, so all of a model's recognisers share it. A bank has no grammars."""

    def __init__(self, contents: Contents, backend: Backend | None = None) -> None:
        self.contents, self.backend = contents, backend
        Section(contents, "model", contents.description).integer("sample_rate", RATE, RATE)
        try:
            self.core = CoreModel(contents.tensors)
        except ValueError as error:
            raise contents.damaged(str(error)) from error
        self.words = self._texts("lexicon.words")
        self.grammars, self.lists = self._texts("grammars.names"), self._texts("lists.names")
        self.marks = [self._texts(f"grammar.{number}.mark_names") for number in range(len(self.grammars))]
        self.conditions: tuple[str, ...] = ()
        self.memory_bytes = self.recognition(None, 0, 0).arena.size if self.grammars else 0
        self.threshold = self.core.threshold

    def recognition(self, sample_rate: int | None, alternatives: int, threshold: float) -> StreamingRecognition:
        return StreamingRecognition(self, sample_rate, alternatives, threshold)

    def new_list(self, name: str, entries: Iterable[str]) -> tuple[CoreList, tuple[str, ...]]:
        """With the entries that are left out."""
        if isinstance(entries, str):
            raise RasrError(f"the list {name} takes several texts, not one")
        if name not in self.lists:
            known = ", ".join(self.lists) or "none: compile it with --list"
            raise RasrError(f"{self.contents.source}: has no open list {name!r}; it has {known}")
        if len(given := list(islice(entries, MAX_ENTRIES + 1))) > MAX_ENTRIES:
            raise RasrError(f"the list {name} has more than the {MAX_ENTRIES:,} entries that a list may have")
        if strays := [entry for entry in given if not isinstance(entry, str)]:
            raise RasrError(f"the list {name} takes texts, not {strays[0]!r}")
        core = CoreList(self.core, [entry.encode(errors="surrogatepass") for entry in given])
        return core, tuple([given[number] for number in core.left_out])

    def _texts(self, name: str) -> tuple[str, ...]:
        try:
            return tuple(str(self.contents.tensors.get(name, b""), "utf-8").split("\0")[:-1])
        except UnicodeDecodeError as error:
            raise self.contents.damaged(f"{name} is not text") from error
