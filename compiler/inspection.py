"""What is in a bank or a model, for `rasr-compile --inspect`."""

import math
from collections import Counter
from os import PathLike
from pathlib import Path
from textwrap import fill

from tabulate import tabulate

from rasr.compiler.verification.streaming import operations_per_step
from rasr.compiler.verification.trials import HELD_OUT
from rasr.runtime import Model
from rasr.runtime.methods.native import Engine
from rasr.runtime.model import container
from rasr.runtime.model.container import Contents
from rasr.runtime.model.section import Section
from rasr.runtime.native import MAX_SECONDS
from rasr.runtime.recognizer import model_of

FACT_WIDTH = 100


def describe(path: str | PathLike[str]) -> str:
    """The method, words and conditions, the arena, and each part's bytes and operations."""
    contents = container.read(Path(path))
    if "streaming" in contents.description:
        return _laid_out(_streaming_facts(contents), _parts(contents, operations_per_step(contents), path, "step"))
    top, workstation_only = Section(contents, "model", contents.description), "desk" in contents.description
    facts = {
        "file": f"{contents.source}, format {contents.format}",
        "method": top.text("method") + (f", workstation only: {top.text('desk')}" if workstation_only else ""),
        "words": f"{len(top.names('words'))}: {', '.join(top.names('words'))}",
        **({} if workstation_only else _car_facts(contents, model_of(contents))),
    }
    return _laid_out(facts, _parts(contents, {} if workstation_only else operations_per_frame(contents), path, "frame"))


def operations_per_frame(contents: Contents) -> dict[str, int]:
    """For each stage by name, averaged over the frames of audio."""
    context = Engine(contents).context
    return {
        each["name"]: math.ceil(stage.operations) for each, stage in zip(context.settings, context.stages, strict=True)
    }


def _laid_out(facts: dict[str, str], parts: str) -> str:
    rows = [(name, fill(fact, FACT_WIDTH)) for name, fact in facts.items() if fact]
    return f"{tabulate(rows, tablefmt='plain', disable_numparse=True)}\n\n{parts}"


def _streaming_facts(contents: Contents) -> dict[str, str]:
    model = model_of(contents)
    phones = Section(contents, "streaming", contents.description["streaming"]).names("phones")
    return {
        "file": f"{contents.source}, format {contents.format}",
        "method": f"{model.method}, a streaming network",
        "phones": f"{len(phones)}: {' '.join(phones)}",
        "words": f"{len(model.words)}: {', '.join(model.words)}" if model.words else "",
        "grammars": ", ".join(model.grammars) or "none yet: compile it with --grammar",
        "open lists": ", ".join(model.lists),
        "audio": f"{model.sample_rate} Hz, up to {MAX_SECONDS} s an utterance",
        "arena": f"{model.memory_bytes:,} bytes for each recogniser" if model.grammars else "",
    }


def _car_facts(contents: Contents, model: Model) -> dict[str, str]:
    description, context = contents.description, Engine(contents).context
    top = Section(contents, "model", description)
    recordings = "none"
    if HELD_OUT in description:
        count = len(Section(contents, HELD_OUT, description[HELD_OUT]).names("texts"))
        recordings = f"the audio of {count} held-out utterances, and of each condition's noise"
    return {
        "grammars": ", ".join(model.grammars),
        "conditions": ", ".join(model.conditions) or "none are told apart",
        "HMM sets": f"{context.sets}, of {context.width} states",
        "audio": f"{model.sample_rate} Hz, up to {context.max_seconds:g} s an utterance, "
        f"a frame every {1000 * context.frame_hop / model.sample_rate:g} ms",
        "arena": f"{model.memory_bytes:,} bytes for each recogniser",
        "budget": "; ".join(top.names("budget")) if "budget" in description else "",
        "recordings": recordings,
    }


def _parts(contents: Contents, operations: dict[str, int], path: str | PathLike[str], unit: str) -> str:
    file_bytes = Path(path).stat().st_size
    sizes = Counter(dict.fromkeys(operations, 0))
    for name, tensor in contents.tensors.items():
        sizes[name.partition(".")[0]] += tensor.nbytes
    sizes["header"] = file_bytes - sizes.total()
    rows = [[part, f"{size:,}", f"{operations[part]:,}" if part in operations else ""] for part, size in sizes.items()]
    rows.append(["total", f"{file_bytes:,}", f"{sum(operations.values()):,}" if operations else ""])
    headers = ["part", "bytes", f"operations per {unit}"]
    return tabulate(rows, headers, disable_numparse=True, colalign=["left", "right", "right"])
