"""What a recipe says of the network: its shape, and how it is taught."""

from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from rasr.runtime.methods.native import PLANES
from rasr.trainer.settings import Settings

Channels = Annotated[int, Field(ge=4, le=256, multiple_of=4)]
Finding = Literal["noise", "snr", "condition"]

TAPS = 3
BAND_SPAN, BAND_STRIDE = 4, 2


class LayerShape(NamedTuple):
    """A layer hears `taps` frames that are `dilation` apart, and `span` bands at every `stride`-th."""

    inputs: int
    outputs: int
    taps: int = 1
    dilation: int = 1
    span: int = 1
    stride: int = 1


class Design(Settings):
    filters: tuple[Channels, ...] = Field(default=(24, 32), max_length=3)  # of the layers that slide across the bands
    width: Channels = 112
    dilations: tuple[Annotated[int, Field(ge=1, le=16)], ...] = Field(default=(1, 2, 4, 6, 2), max_length=12)
    delay: int = Field(default=9, ge=0, le=9)  # in pairs of frames: how far it looks ahead
    hears: tuple[Finding, ...] = Field(default=("noise",), max_length=2)

    def layers(self, bands: int, states: int) -> list[LayerShape]:
        layers, channels = [], PLANES
        for outputs in self.filters:
            layers.append(LayerShape(channels, outputs, TAPS, span=BAND_SPAN, stride=BAND_STRIDE))
            bands, channels = (bands - BAND_SPAN) // BAND_STRIDE + 1, outputs
        return [
            *layers,
            LayerShape(channels, self.width, span=bands),
            *(LayerShape(self.width, self.width, TAPS, dilation) for dilation in self.dilations),
            LayerShape(self.width, states),
        ]


class TrainingSettings(Settings):
    epochs: int = Field(default=120, ge=1, le=10_000)
    rate: float = Field(default=0.006, gt=0, le=0.1)
    decay: float = Field(default=0.1, ge=0, le=1)
    sequence_weight: float = Field(default=0.4, ge=0, le=100)  # of boosted MMI, beside the frames' cross-entropy
    boost: float = Field(default=0.1, ge=0, le=10)
    restoring_weight: float = Field(default=5, ge=0, le=100)  # of the error in telling the clean spectrum
    voices: int = Field(default=1, ge=1, le=4)  # the mixtures of each recording that are taught side by side
    agreement_weight: float = Field(default=1, ge=0, le=100)  # of a voice's error in giving the next's posteriors
    even_words: bool = False  # whether each transcript is taught equally often, however many recordings it has
    vehicles: int = Field(default=3, ge=0, le=16)  # that are simulated at any time, beside the profile's conditions
    tempo: float = Field(default=0.2, ge=0, le=0.5)  # the greatest change of pace alone, as a natural log
    cut_share: float = Field(
        default=0.2, ge=0, le=1
    )  # of the examples, which lose the start or the end of their speech
    mask_share: float = Field(default=0.2, ge=0, le=1)  # of the examples, which lose some frames and some bands
