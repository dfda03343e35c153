"""A compiled model's dense work as ONNX and as TFLite. docs/backends.md gives the inputs and outputs.

Each graph is described once, with the operations of `graph`, and both files are written from that.
"""

import json
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from importlib.metadata import version
from importlib.util import find_spec
from typing import Any

from rasr.compiler.export.graph import Graph
from rasr.compiler.export.streaming import streaming_graph
from rasr.compiler.export.weights import ModelStage, stages_of
from rasr.runtime.backends.seal import blank_seal, sealed
from rasr.runtime.methods.search.grammars import section_name
from rasr.runtime.model.container import Contents, unpack
from rasr.runtime.native import CoreModel

__all__ = ["FORMATS", "export", "writable_formats"]

FORMATS = ("onnx", "tflite")

Writer = Callable[[Sequence[Graph], Mapping[str, str]], bytes]


def writable_formats() -> tuple[str, ...]:
    """ONNX needs the package `onnx`, which has no wheels for some systems."""
    return FORMATS if find_spec("onnx") else ("tflite",)


def export(model: bytes, source: str) -> dict[str, bytes]:
    """The file in each writable format, for the bytes of a compiled `model`. Equal bytes give equal bytes."""
    contents = unpack(memoryview(model), source)
    description = contents.description
    if "streaming" in description:
        graphs = [streaming_graph(contents)]
        facts = {"sample_rate": description["sample_rate"], "phones": description["streaming"]["phones"]}
        facts["delay_steps"] = CoreModel(contents.tensors).delay
    else:
        stages = stages_of(contents)
        places = stages[0].context.exported()
        if "states" not in places:
            raise contents.damaged("its last stage scores no states")
        exported = [stages[places[name]] for name in sorted(places, key=lambda name: name != "states")]
        graphs = [import_module(f"{__name__}.stages.{each.settings['stage']}").graph(each) for each in exported]
        facts = _facts(contents, stages, places)
    metadata = {
        "rasr_seal": blank_seal(model),
        "rasr_version": version("rasr"),
        "method": description["method"],
        **{key: json.dumps(value, separators=(",", ":"), sort_keys=True) for key, value in facts.items()},
    }
    writers: dict[str, Writer] = {name: import_module(f"{__name__}.{name}_file").write for name in writable_formats()}
    return {name: sealed(write(graphs, metadata)) for name, write in writers.items()}


def _facts(contents: Contents, stages: Sequence[ModelStage], places: Mapping[str, int]) -> dict[str, Any]:
    description, graph_at = contents.description, {place: name for name, place in places.items()}
    graph_at |= {place - 1: name for name, place in places.items() if stages[place].absorbed}
    facts = {key: description[key] for key in ("sample_rate", "words", "conditions", "sets")}
    facts["stages"] = [{**settings, "graph": graph_at.get(at)} for at, settings in enumerate(description["stages"])]
    facts["word_states"] = _word_states(contents)
    return facts


def _word_states(contents: Contents) -> dict[str, list[tuple[int, ...]]]:
    """The chains of states by which each word may be said in any grammar. Silence is the empty word."""
    chains: dict[str, set[tuple[int, ...]]] = {}
    for graph in map(section_name, range(len(contents.description.get("grammars") or [None]))):
        words, starts, states = (contents.tensors[f"{graph}.{key}"] for key in ("words", "starts", "states"))
        for word, start, end in zip(words, starts, starts[1:], strict=False):
            text = contents.description["words"][word] if word >= 0 else ""
            chains.setdefault(text, set()).add(tuple(states[start:end]))
    return {word: sorted(found) for word, found in chains.items()}
