from collections.abc import Sequence

from rasr.runtime.pipeline.stage import UtteranceStage

def heard_shares(band_hz: Sequence[float], sample_rate: int) -> list[float]: ...

class BandwidthExtension(UtteranceStage): ...
