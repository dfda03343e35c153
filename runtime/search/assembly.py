"""Makes the decoder that a model describes."""

from collections.abc import Sequence

from rasr.runtime.model.container import Contents
from rasr.runtime.model.section import Section
from rasr.runtime.pipeline.engine import Engine
from rasr.runtime.pipeline.stage import Scorer
from rasr.runtime.search.decoder import Decoder
from rasr.runtime.search.grammars import read_grammars
from rasr.runtime.search.graph import Graph


def scorer_of(contents: Contents, engine: Engine) -> Scorer:
    if engine.scorer is None:
        raise contents.damaged("its last stage scores no states")
    return engine.scorer


def build_decoder(contents: Contents, engine: Engine, graphs: Sequence[Graph] = ()) -> Decoder:
    """`graphs` are those that it may search: by default, the model's grammars'."""
    scorer = scorer_of(contents, engine)
    first, *others = graphs or [grammar.graph for grammar in read_grammars(contents, scorer.width)]
    search = Section(contents, "search", contents.description.get("search"))
    beam, acoustic_scale = search.number("beam", 1, 1e6), search.number("acoustic_scale", 1e-3, 1e3)
    return Decoder(first, scorer, engine.utterance, engine.context.arena, beam, acoustic_scale, others)
