"""What a sentence means, from the marks along its path through a grammar. docs/format.md gives the layout."""

from collections.abc import Sequence
from typing import NamedTuple

from rasr.runtime.model.section import Section
from rasr.runtime.native import meaning_of_marks

# A mark is one of these characters, and then any text. Together the marks write the sentence and tag spans of it.
WORD = "w"  # write a space and the edge's word
TEXT = "="  # write this text: a number's words write its digits
SPAN_START = "("
TAG = "{"  # `name=value`, or a name for what was written since the last span began
# Only a rule with a tag beyond its own recursion needs the rest.
ENTER, LEAVE = "[", "]"
LATE_TAG = ">"  # a tag that is passed on leaving, the last one first
EARLY_SPAN_START = "^"  # of a span that began on entering


class Meaning(NamedTuple):
    tags: tuple[str, ...]
    values: dict[str, str]


class Tags:
    """The marks on a graph of so many edges and nodes. With no `mark_names`, it has no tensors for them."""

    def __init__(self, section: Section, mark_names: Sequence[str], edges: int, nodes: int) -> None:
        self._names = mark_names
        if mark_names:
            self._marks = section.indices("marks", len(mark_names), None)
            self._run_starts = section.offsets("run_starts", len(self._marks))
            runs = len(self._run_starts) - 1
            self._edge_runs = section.indices("edge_runs", runs, edges, lowest=-1)
            self._final_runs = section.indices("final_runs", runs, nodes, lowest=-1)

    def meaning(self, edges: Sequence[int], final_node: int, words: Sequence[str]) -> Meaning:
        """Of the sentence that says `words` along `edges`, and ends at `final_node`."""
        if not self._names or not edges:
            return Meaning((), {})
        runs = [*(self._edge_runs[edge] for edge in edges), self._final_runs[final_node]]
        return interpret([self._run(run) for run in runs], [*words, ""])

    def _run(self, run: int) -> list[str]:
        if run < 0:
            return []
        return [self._names[mark] for mark in self._marks[self._run_starts[run] : self._run_starts[run + 1]]]


def tag_names(marks: Sequence[str]) -> tuple[str, ...]:
    """The keys that these marks can give a sentence's `values`."""
    tags = [mark[1:] for mark in marks if mark.startswith((TAG, LATE_TAG))]
    return tuple(sorted({tag.partition("=")[0].strip() for tag in tags}))


def interpret(runs: Sequence[Sequence[str]], words: Sequence[str]) -> Meaning:
    """Follow each run of marks with its word."""
    marks = [(mark, word) for run, word in zip(runs, words, strict=True) for mark in run]
    return Meaning(*meaning_of_marks(marks))
