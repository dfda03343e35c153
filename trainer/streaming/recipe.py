"""What a recipe says of a streaming network: its shape, its noisy copies, and how long it trains."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from rasr.trainer.neural import torch_lack
from rasr.trainer.settings import Settings

Channels = Annotated[int, Field(ge=16, le=1024, multiple_of=16)]
Setting = Annotated[float, Field(ge=-100, le=100)]
Line = tuple[Setting, Setting, Setting]  # as `rasr_calibration`
Share = Annotated[float, Field(ge=0, le=1)]


class Shape(Settings):
    filters: Channels = 48  # that slide across the bands
    width: Channels = 192
    hidden: Channels = 288
    blocks: int = Field(default=11, ge=1, le=32)
    taps: int = Field(default=7, ge=2, le=16)
    delay: int = Field(default=8, ge=0, le=32)  # in steps of 40 ms: the first so many blocks each look one step ahead

    @model_validator(mode="after")
    def _delay_fits(self) -> Self:
        if self.delay > self.blocks:
            raise ValueError(f"a delay of {self.delay} needs as many blocks")
        return self


class Augmentation(Settings):
    """The shares are of the noisy copies."""

    snr_db: tuple[float, float] = (-7, 24)
    clean_share: Share = 0.12
    steady_share: Share = 0.62  # of the others, which have no babble and none of the profile's noise
    echo_share: Share = 0.3
    narrow_band_share: Share = 0.1
    beep_share: Share = 0.2
    knock_share: Share = 0.12
    dropout_share: Share = 0.04
    no_speech_share: Share = 0.05
    pace: float = Field(default=0.2, ge=0, le=0.5)  # the greatest change, as a natural log
    warp: float = Field(default=0.18, ge=0, le=0.5)


class Schedule(Settings):
    epochs: int = Field(default=10, ge=1, le=100_000)
    batch_seconds: float = Field(default=150, ge=5, le=5000)
    rate: float = Field(default=0.004, gt=0, le=0.1)
    decay: float = Field(default=0.06, ge=0, le=1)


class Search(Settings):
    """Chosen on held-out speech by tools/english/tuning.py. Scores are log likelihoods, so they suit any language."""

    blank_cost: float = Field(default=-0.5, ge=-5, le=5)
    pause_cost: float = Field(default=4, ge=0, le=20)  # of going on after a pause
    noise_allowance: float = Field(default=0.1, ge=0, le=5)  # for each step outside the words
    threshold: Share = 0.5
    # For each `rasr_measure`.
    calibration: tuple[Line, Line, Line] = ((2.34, -1.05, -4.15), (1.08, 1.72, 2.61), (0.52, 2.14, -0.31))


class StreamingRecipe(Settings):
    name: str
    summary: str = ""
    start: str | None = None  # a bank whose weights to train on from
    fillers: tuple[str, ...] | None = None  # filled pauses, by default English ones or none
    network: Shape
    search: Search = Search()
    augmentation: Augmentation = Augmentation()
    training: Schedule = Schedule()

    @property
    def lack(self) -> str | None:
        """Why it can't be trained with what is installed, if it can't."""
        return f"{self.name}: {lack}" if (lack := torch_lack()) else None


STREAMING = StreamingRecipe(
    name="streaming", summary="A streaming phone network, which takes its commands as text", network=Shape()
)
