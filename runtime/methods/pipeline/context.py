"""What a model's stages are made from."""

from typing import TYPE_CHECKING, Any

from rasr.runtime.model.arena import Arena
from rasr.runtime.model.container import Contents
from rasr.runtime.model.section import Section
from rasr.runtime.native import HIGHEST_RATE, LOWEST_RATE

if TYPE_CHECKING:
    from rasr.runtime.methods.native import Stage

MAX_SETS = 4096
MAX_UTTERANCE_SECONDS = 600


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
        self.settings: list[dict[str, Any]] = []  # theirs
        self.width = 0
        self.frame_length = self.frame_hop = 0
        self.frame_step = 1  # frames of audio for each frame that is scored
        self.fourier: object = None  # the transform of those frames, which others may use between blocks
        self.pre_emphasis = 0.0
        self.band_hz: list[float] = []  # the centres of the mel bands
        self.noise_bands = 0  # 0 until the noise is estimated
        self.cepstral_mean: object = None  # the floats in which `cms` leaves what it took out
        self.online_noise: object = None  # the `NoiseEstimate` that the stage of this name keeps

    def add(self, stage: "Stage", settings: dict[str, Any]) -> None:
        self.stages.append(stage)
        self.settings.append(settings)
        self.width = stage.width

    def exported(self) -> dict[str, int]:
        """For each graph of the ONNX and TFLite files, the place of the first stage whose work it does."""
        places: dict[str, int] = {}
        for place, stage in enumerate(self.stages):
            if stage.GRAPH:
                places.setdefault(stage.GRAPH, place)
        return places

    def capacity(self) -> int:
        """The frames in the longest utterance."""
        return round(self.max_seconds * self.sample_rate / self.frame_hop)

    def sample_capacity(self) -> int:
        """The samples in the longest utterance, with room for the end of its last frame."""
        return round((self.max_seconds + 0.1) * self.sample_rate)
