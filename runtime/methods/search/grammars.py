"""A model's grammars: their word graphs, and the tags along them. docs/format.md gives the layout."""

from collections.abc import Sequence

from rasr.runtime.methods.native import Graph
from rasr.runtime.model.container import Contents
from rasr.runtime.model.meaning import Meaning, Tags
from rasr.runtime.model.section import Section

MAX_GRAMMARS = 64


class Grammar:
    """One graph of a model. A bank's own has no name and no tags."""

    def __init__(self, search: Section, graph: Graph, words: Sequence[str], *, named: bool) -> None:
        self.graph = graph
        self.name = search.text("name") if named else None
        self._words = words
        self._edge_words = search.tensor("words", "i", None)
        self._targets = search.tensor("targets", "i", None)
        self.marks = search.names("marks") if named else ()
        self._tags = Tags(search, self.marks, graph.edges, graph.nodes)

    def words(self, edges: Sequence[int]) -> list[str]:
        return [self._words[self._edge_words[edge]] for edge in edges]

    def meaning(self, edges: Sequence[int]) -> Meaning:
        """Of the sentence whose words lie on `edges`."""
        return self._tags.meaning(edges, self._targets[edges[-1]] if edges else 0, self.words(edges))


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
