"""Turns a model's list of stages into objects. The stage `x_y` is the class `XY` in a module `x_y`."""

from functools import lru_cache

from rasr.runtime.errors import RasrError
from rasr.runtime.model.container import Contents
from rasr.runtime.model.section import Section
from rasr.runtime.pipeline.arena import Arena
from rasr.runtime.pipeline.stage import BlockStage, Stage

STAGE_FOLDERS = ("frontend", "enhancement", "sniffing", "compensation", "features", "scoring")
LOWEST_RATE, HIGHEST_RATE = 4_000, 192_000
MAX_STAGES = 32
MAX_SETS = 4096
MAX_UTTERANCE_SECONDS = 600
# The setting in which a back end leaves a function that replaces the stage. A file, being JSON, can't hold one.
STAND_IN = "stand_in"


class Context:
    """What the model says of itself, and what the stages made so far hand to the next."""

    def __init__(self, contents: Contents, source_rate: int | None = None) -> None:
        model = Section(contents, "model", contents.description)
        self.arena = Arena(contents.source)
        self.sample_rate = model.integer("sample_rate", LOWEST_RATE, HIGHEST_RATE)
        self.source_rate = source_rate or self.sample_rate  # of the audio, before it is resampled
        self.conditions = len(model.names("conditions"))
        self.sets = model.integer("sets", 1, MAX_SETS)
        self.max_seconds = model.number("max_seconds", 1, MAX_UTTERANCE_SECONDS)
        self.stages: list[Stage] = []
        self.width = 0
        self.frame_length = self.frame_hop = 0
        self.frame_step = 1  # frames of audio for each frame that is scored
        self.fourier: object = None  # the transform of those frames, which others may use between blocks
        self.pre_emphasis = 0.0
        self.band_hz: list[float] = []  # the centres of the mel bands
        self.noise_bands = 0  # 0 until the noise is estimated
        self.cepstral_mean: object = None  # the floats in which `cms` leaves what it took out
        self.online_noise: object = None  # the `NoiseEstimate` that the stage of this name keeps

    def capacity(self) -> int:
        """The frames in the longest utterance."""
        return round(self.max_seconds * self.sample_rate / self.frame_hop)

    def sample_capacity(self) -> int:
        """The samples in the longest utterance, with room for the end of its last frame."""
        return round((self.max_seconds + 0.1) * self.sample_rate)


def build_stages(contents: Contents, context: Context) -> list[Stage]:
    listed = contents.description.get("stages")
    if not isinstance(listed, list) or not 0 < len(listed) <= MAX_STAGES:
        raise contents.damaged("it lists no stages, or too many")
    stages = context.stages
    for settings in listed:
        entry = Section(contents, "stages", settings)
        stage_class = _stage_class(entry.text("stage"), contents.source)
        if not context.width and not issubclass(stage_class, BlockStage):
            raise contents.damaged("its stages are out of order")
        section = Section(contents, entry.text("name"), settings)
        stage = stage_class(section, context)
        if callable(stand_in := settings.get(STAND_IN)):
            stage = stand_in(stage, section, context)
        stages.append(stage)
        context.width = stage.width
    return list(stages)


@lru_cache  # searching the folders would take half the time of making a recogniser
def _stage_class(name: str, source: str) -> type[Stage]:
    if name.isidentifier():
        for folder in STAGE_FOLDERS:
            # With a module that it lacks, the package just comes without it.
            package = __import__(f"rasr.runtime.{folder}", fromlist=[name])
            found = getattr(getattr(package, name, None), name.title().replace("_", ""), None)
            if isinstance(found, type) and issubclass(found, Stage):
                return found
    raise RasrError(f"{source}: needs the stage {name!r}, which this runtime lacks; upgrade rasr to open it")
