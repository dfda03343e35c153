"""Critical bands."""

from pydantic import Field

from rasr.trainer.stages.mel import Mel


class Bark(Mel):
    """Stands wherever `mel` can. Its bands are about one Bark apart at 16 kHz."""

    bands: int = Field(default=19, ge=8, le=64)
    low_hz: float = Field(default=0, ge=0, le=1000)
