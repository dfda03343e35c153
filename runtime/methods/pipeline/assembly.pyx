"""Turns a model's list of stages into objects. The stage `x_y` is the class `XY`."""

from rasr.runtime.errors import RasrError
from rasr.runtime.model.section import Section

MAX_STAGES = 32


cdef build_stages(contents, context):
    """The context after the last stage, which holds them all."""
    listed = contents.description.get("stages")
    if not isinstance(listed, list) or not 0 < len(listed) <= MAX_STAGES:
        raise contents.damaged("it lists no stages, or too many")
    for settings in listed:
        entry = Section(contents, "stages", settings)
        kind = stage_class(entry.text("stage"), contents.source)
        if not context.width and not issubclass(kind, BlockStage):
            raise contents.damaged("its stages are out of order")
        stage = kind(Section(contents, entry.text("name"), settings), context)
        context = context.after(stage, settings)
        stage.operations /= context.frame_step
    return context


cdef stage_class(str name, source):
    """It must check its own section, as no kind of stage and no stand-in does."""
    found = globals().get(name.title().replace("_", ""))
    if isinstance(found, type) and issubclass(found, Stage) and found.__init__ is not Stage.__init__:
        return found
    raise RasrError(f"{source}: needs the stage {name!r}, which this runtime lacks; upgrade rasr to open it")
