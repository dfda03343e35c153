"""Makes the decoder that a model describes."""

from rasr.runtime.model.container import Contents
from rasr.runtime.model.section import Section
from rasr.runtime.pipeline.engine import Engine
from rasr.runtime.search.decoder import Decoder
from rasr.runtime.search.graph import Graph


def build_decoder(contents: Contents, engine: Engine) -> Decoder:
    if engine.scorer is None:
        raise contents.damaged("its last stage scores no states")
    words = Section(contents, "model", contents.description).names("words")
    search = Section(contents, "search", contents.description.get("search"))
    graph = Graph(search, engine.scorer.width, len(words))
    beam, acoustic_scale = search.number("beam", 1, 1e6), search.number("acoustic_scale", 1e-3, 1e3)
    return Decoder(graph, engine.scorer, engine.utterance, engine.context.arena, beam, acoustic_scale)
