"""One new mixture of a recording, as the network would hear it."""

from typing import NamedTuple

import numpy as np

from rasr.runtime.methods.native import CODE_OF_SPEECH, CODES_PER_UNIT, PLANES, TOP_CODE, Findings
from rasr.trainer.data.mixer import Mixer
from rasr.trainer.data.noisy_copies import features_of
from rasr.trainer.data.recordings import Recording
from rasr.trainer.neural.design import Design
from rasr.trainer.pipeline.run import TrainingRun
from rasr.trainer.tensors import Features, Floats, as_section

LEVEL_SPREAD = 0.2  # in natural-log power
MASK_FRAMES, MASK_BAND_SHARE = 8, 0.15


class AugmentedUtterance(NamedTuple):
    """Mixing changes the speed and the lead-in, so frames go by their `moments`: the seconds into the recording."""

    moments: Floats
    noisy: Features  # (frames, bands), in log-mel power
    clean: Features  # the same voice with no noise
    noise: Features  # (bands,)
    findings: Features  # (bands, 2), in codes

    def at(self, moments: Floats) -> "AugmentedUtterance":
        """The frames that are nearest to these."""
        frames = np.interp(moments, self.moments, np.arange(len(self.moments))).round().astype(np.intp)
        return self._replace(moments=moments, noisy=self.noisy[frames], clean=self.clean[frames])

    def mask(self, rng: np.random.Generator) -> None:
        """Hide a stretch of frames and one of bands under the noise, in the manner of SpecAugment."""
        frames, bands = self.noisy.shape
        frame, band = rng.integers(frames), rng.integers(bands)
        self.noisy[frame : frame + rng.integers(MASK_FRAMES + 1)] = self.noise
        hidden = slice(band, band + rng.integers(round(MASK_BAND_SHARE * bands) + 1))
        self.noisy[:, hidden] = self.noise[hidden]

    def planes(self) -> Features:
        """The network's input, in codes: (pairs of frames, bands, 4). The frames must be of an even number."""
        pairs = self.noisy.reshape(-1, 2, len(self.noise)).transpose(0, 2, 1)
        planes = np.empty((*pairs.shape[:2], PLANES), np.float32)
        planes[..., :2], planes[..., 2:] = pairs * CODES_PER_UNIT + CODE_OF_SPEECH, self.findings
        return planes.clip(0, TOP_CODE)


class Renderer:
    """Runs the stages fitted so far. Only one thread may use it at a time."""

    def __init__(self, run: TrainingRun, design: Design) -> None:
        self._engine = run.engine(run.builder.training_stages())()
        context = self._engine.context
        self._findings = Findings(as_section({}, hears=list(design.hears)), context)
        self._hop_seconds = context.frame_hop / context.sample_rate

    def render(self, recording: Recording, mixer: Mixer, rng: np.random.Generator) -> AugmentedUtterance:
        voice, engine = mixer.voice(recording, rng), self._engine
        clean, clean_offset = features_of(engine, mixer.in_quiet(voice, rng))
        samples, label = mixer.in_cabin(voice, rng)
        noisy, offset = features_of(engine, samples)

        frames = np.arange(noisy.shape[1])
        (start, end), (new_start, new_end) = recording.speech, label.speech
        seconds = offset + (frames + 0.5) * self._hop_seconds
        lag = round((offset - clean_offset) / self._hop_seconds)  # digital zeros before the sound are left out

        level, noise = np.float32(rng.normal(0, LEVEL_SPREAD)), np.asarray(engine.utterance.noise)[: len(noisy)]
        noise += level  # in the engine, where the findings are read
        return AugmentedUtterance(
            moments=start + (seconds - new_start) * (end - start) / (new_end - new_start),
            noisy=noisy.T + level,
            clean=clean.T.take(frames + lag, axis=0, mode="clip"),
            noise=noise.copy(),
            findings=np.array(self._findings.of(engine.utterance)),
        )


def common_moments(utterances: list[AugmentedUtterance]) -> Floats:
    """Those of the first utterance that the others have too, for some are trimmed. If there is none, all of them."""
    moments = utterances[0].moments
    start, end = max(each.moments[0] for each in utterances), min(each.moments[-1] for each in utterances)
    common = moments[(start <= moments) & (moments <= end)]
    return common if len(common) else moments
