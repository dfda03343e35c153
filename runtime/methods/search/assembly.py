"""Makes the decoder that a model describes."""

from collections.abc import Sequence

from rasr.runtime.methods.native import Decoder, Engine, Graph, Scorer, Scores
from rasr.runtime.methods.search.grammars import read_grammars
from rasr.runtime.model.container import Contents
from rasr.runtime.model.section import Section


def scorer_of(contents: Contents, engine: Engine) -> Scorer:
    if engine.scorer is None:
        raise contents.damaged("its last stage scores no states")
    return engine.scorer


def build_decoder(contents: Contents, engine: Engine, graphs: Sequence[Graph] = (), depth: int = 2) -> Decoder:
    """`graphs` are those that it may search: by default, the model's grammars'."""
    scorer, arena = scorer_of(contents, engine), engine.context.arena
    graphs = graphs or [grammar.graph for grammar in read_grammars(contents, scorer.width)]
    search = Section(contents, "search", contents.description.get("search"))
    scores = Scores(scorer, engine.utterance, arena, search.number("acoustic_scale", 1e-3, 1e3))
    return Decoder(graphs, scores, arena, search.number("beam", 1, 1e6), depth)
