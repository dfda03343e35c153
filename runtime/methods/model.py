"""A model of stages and HMMs."""

from collections.abc import Iterable
from typing import NoReturn

from rasr.runtime.backends import Backend
from rasr.runtime.errors import RasrError
from rasr.runtime.methods.recognition import HmmRecognition
from rasr.runtime.model.container import Contents


class HmmModel:
    """Its stages hold state, so each recogniser makes its own from the contents."""

    lists: tuple[str, ...] = ()

    def __init__(self, contents: Contents, backend: Backend | None) -> None:
        self._contents, self._backend = contents, backend
        first = self.recognition(None, 0, 0)  # making one checks every part
        self.words, self.conditions, self.grammars = first.words, first.conditions, first.grammars
        self.memory_bytes, self.threshold = first.arena.size, first.threshold

    def recognition(self, sample_rate: int | None, alternatives: int, threshold: float) -> HmmRecognition:
        return HmmRecognition(self._contents, sample_rate, alternatives, self._backend)

    def new_list(self, name: str, entries: Iterable[str]) -> NoReturn:
        raise RasrError(f"{self._contents.source}: has no open lists; those take a streaming network, such as english")
