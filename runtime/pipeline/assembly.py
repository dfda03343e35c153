"""Turns a model's list of stages into objects. The stage `x_y` is the class `XY` in a module `x_y`."""

from importlib import import_module
from importlib.util import find_spec

from rasr.runtime.errors import RasrError
from rasr.runtime.model.container import Contents
from rasr.runtime.model.section import Section
from rasr.runtime.pipeline.arena import Arena
from rasr.runtime.pipeline.stage import Stage

STAGE_FOLDERS = ("frontend", "sniffing", "compensation", "features", "scoring")
LOWEST_RATE, HIGHEST_RATE = 4_000, 192_000
MAX_STAGES = 32
MAX_SETS = 4096


class Context:
    """What the model says of itself, and what the stages made so far hand to the next."""

    def __init__(self, contents: Contents) -> None:
        model = Section(contents, "model", contents.description)
        self.arena = Arena(contents.source)
        self.sample_rate = model.integer("sample_rate", LOWEST_RATE, HIGHEST_RATE)
        self.conditions = len(model.names("conditions"))
        self.sets = model.integer("sets", 1, MAX_SETS)
        self.width = 0
        self.frame_length = self.frame_hop = 0
        self.noise_bands = 0


def build_stages(contents: Contents, context: Context) -> list[Stage]:
    listed = contents.description.get("stages")
    if not isinstance(listed, list) or not 0 < len(listed) <= MAX_STAGES:
        raise contents.damaged("it lists no stages, or too many")
    stages = []
    for settings in listed:
        name = Section(contents, "stages", settings).text("stage")
        stages.append(_stage_class(name, contents.source)(Section(contents, name, settings), context))
        context.width = stages[-1].width
    return stages


def _stage_class(name: str, source: str) -> type[Stage]:
    if name.isidentifier():
        for folder in STAGE_FOLDERS:
            if find_spec(module := f"rasr.runtime.{folder}.{name}"):
                found = getattr(import_module(module), name.title().replace("_", ""), None)
                if isinstance(found, type) and issubclass(found, Stage):
                    return found
    raise RasrError(f"{source}: needs the stage {name!r}, which this runtime lacks; upgrade rasr to open it")
