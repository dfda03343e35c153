"""What a model's stages are made from."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from rasr.runtime.model.arena import Arena
from rasr.runtime.model.container import Contents
from rasr.runtime.model.section import Section
from rasr.runtime.native import HIGHEST_RATE, LOWEST_RATE

if TYPE_CHECKING:
    from rasr.runtime.methods.native import Stage

MAX_SETS = 4096
MAX_UTTERANCE_SECONDS = 600


class Context(NamedTuple):
    """What the model says of itself, and what the stages so far provide for the next."""

    arena: Arena
    sample_rate: int
    source_rate: int  # of the audio, before it is resampled
    conditions: int
    sets: int
    max_seconds: float
    stages: tuple["Stage", ...] = ()
    settings: tuple[dict[str, Any], ...] = ()  # theirs
    width: int = 0
    frame_length: int = 0
    frame_hop: int = 0
    frame_step: int = 1  # frames of audio for each frame that is scored
    pre_emphasis: float = 0
    band_hz: Sequence[float] = ()  # the centres of the mel bands
    noise_bands: int = 0  # 0 until the noise is estimated
    cepstral_mean: object = None  # the floats in which `cms` leaves what it took out
    online_noise: object = None  # the `NoiseEstimate` that the stage of this name keeps

    @classmethod
    def of(cls, contents: Contents, source_rate: int | None = None) -> "Context":
        """That of a model's first stage."""
        model = Section(contents, "model", contents.description)
        rate = model.integer("sample_rate", LOWEST_RATE, HIGHEST_RATE)
        return cls(
            Arena(contents.source),
            rate,
            source_rate or rate,
            len(model.names("conditions")),
            model.integer("sets", 1, MAX_SETS),
            model.number("max_seconds", 1, MAX_UTTERANCE_SECONDS),
        )

    def after(self, stage: "Stage", settings: dict[str, Any]) -> "Context":
        return self._replace(
            stages=(*self.stages, stage), settings=(*self.settings, settings), width=stage.width, **stage.provides
        )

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
