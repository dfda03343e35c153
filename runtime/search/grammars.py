"""A model's grammars: their word graphs, and the tags along them. docs/grammars.md gives the layout."""

from collections.abc import Sequence

from rasr.runtime.hints import NamedTuple
from rasr.runtime.model.container import Contents
from rasr.runtime.model.section import Section
from rasr.runtime.search.graph import Graph

MAX_GRAMMARS = 64
# What happens along an edge is a list of marks: these two, and tags, each behind a brace.
WORD, SPAN_START, TAG = "w", "(", "{"


class Meaning(NamedTuple):
    tags: tuple[str, ...]
    values: dict[str, str]


class Grammar:
    """One graph of a model. A bank's own has no name and no tags."""

    def __init__(self, search: Section, graph: Graph, words: Sequence[str], *, named: bool) -> None:
        self.graph = graph
        self.name = search.text("name") if named else None
        self._words = words
        self._edge_words = search.tensor("words", "i", None)
        self._targets = search.tensor("targets", "i", None)
        self._marks = search.names("marks") if named else ()
        if self._marks:
            self._sequence = search.indices("marks", len(self._marks), None)
            self._run_starts = search.offsets("run_starts", len(self._sequence))
            runs = len(self._run_starts) - 1
            self._edge_runs = search.indices("edge_runs", runs, self.graph.edges, lowest=-1)
            self._final_runs = search.indices("final_runs", runs, self.graph.nodes, lowest=-1)

    def words(self, edges: Sequence[int]) -> list[str]:
        return [self._words[self._edge_words[edge]] for edge in edges]

    def meaning(self, edges: Sequence[int]) -> Meaning:
        """Of the sentence whose words lie on `edges`."""
        if not self._marks or not edges:
            return Meaning((), {})
        runs = [*(self._edge_runs[edge] for edge in edges), self._final_runs[self._targets[edges[-1]]]]
        words, said, span_starts, tags = self.words(edges), 0, [0], []
        values: dict[str, str] = {}
        for mark in (mark for run in runs for mark in self._run(run)):
            if mark == WORD:
                said += 1
            elif mark == SPAN_START:
                span_starts.append(said)
            else:
                tags.append(tag := mark.removeprefix(TAG))
                name, assigns, value = map(str.strip, tag.partition("="))
                if not assigns:
                    value = " ".join(words[span_starts.pop() if span_starts else 0 : said])
                values[name] = f"{values.get(name, '')} {value}".strip()
        return Meaning(tuple(tags), values)

    def _run(self, run: int) -> list[str]:
        if run < 0:
            return []
        return [self._marks[mark] for mark in self._sequence[self._run_starts[run] : self._run_starts[run + 1]]]


def section_name(number: int) -> str:
    """The first grammar takes the place of the bank's own graph."""
    return f"search.{number}" if number else "search"


def read_grammars(contents: Contents, state_count: int) -> list[Grammar]:
    words = Section(contents, "model", contents.description).names("words")
    search = Section(contents, "search", contents.description.get("search"))
    first = Graph(search, state_count, len(words))
    if (listed := contents.description.get("grammars")) is None:
        return [Grammar(search, first, words, named=False)]
    if not isinstance(listed, list) or not 0 < len(listed) <= MAX_GRAMMARS:
        raise contents.damaged("it lists no grammars, or too many")
    entries = [Section(contents, section_name(number), settings) for number, settings in enumerate(listed)]
    graphs = [first, *(Graph(entry, state_count, len(words), first) for entry in entries[1:])]
    return [Grammar(entry, graph, words, named=True) for entry, graph in zip(entries, graphs, strict=True)]
