"""What the network is shown: in each epoch, a new mixture of every recording."""

import math
from collections.abc import Sequence
from typing import NamedTuple, get_args

import numpy as np

from rasr.profiles import Vehicle, simulate_cabin
from rasr.profiles.schema import Body, Engine, Surface
from rasr.runtime.scoring.network import CODE_OF_SPEECH, CODES_PER_UNIT, TOP_CODE, Findings
from rasr.trainer.corpus.mixing import Noise
from rasr.trainer.corpus.signals import Samples
from rasr.trainer.hmm.baum_welch import StatePath
from rasr.trainer.hmm.topology import SILENCE
from rasr.trainer.job import Job
from rasr.trainer.material.mixer import VARIANT_SECONDS, Mixer
from rasr.trainer.material.takes import heard_by
from rasr.trainer.neural.design import Design, Teaching
from rasr.trainer.neural.sources import Decoys, Source
from rasr.trainer.tensors import Features, as_section

LESSONS, FLEETS = 5, 6  # purposes, which keep their random numbers apart
LESSONS_PER_FLEET = 15_000  # after which other vehicles are simulated, and all the noises recoloured
SITTING_SECONDS = 2000  # of speech
FASTEST_KMH, STANDING_SHARE = 140, 0.17
MARGIN_FRAMES = 40  # the most that is kept of the silence at each end
FRAMES_PER_PACE = 25
LEVEL_SPREAD = 0.2  # in natural-log power
LEAST_FRAMES_TO_CUT, WORD_FRAMES = 18, 60
CUT_START_SHARE, MOST_CUT_START, MOST_CUT_END = 0.3, 0.25, 0.55  # the last two are shares of a word
MASK_FRAMES, MASK_BAND_SHARE = 8, 0.15


class Lesson(NamedTuple):
    planes: Features  # (pairs of frames, bands, 4): the network's input, in codes
    states: StatePath
    words: tuple[int, ...]
    clean: Features  # (pairs of frames, bands): the log-mel power of the same voice with no noise


class Lessons:
    """Mixtures as the job's stages so far hear them. Only one thread may ask at a time.

    An epoch has as many `sittings` as it takes for each to fit in memory.
    """

    def __init__(
        self, job: Job, design: Design, teaching: Teaching, commands: Sequence[Source], others: Sequence[Samples]
    ) -> None:
        self._job, self._teaching, self._commands = job, teaching, commands
        self.sittings = math.ceil(job.recordings.speech_seconds.sum() / SITTING_SECONDS)
        self._decoys = Decoys(job, commands, others)
        self._engine = job.engine(job.draft.training_stages())()
        context = self._engine.context
        self._findings = Findings(as_section({}, hears=list(design.hears)), context)
        self._hop_seconds = context.frame_hop / context.sample_rate
        self._fleet: tuple[int, Mixer] | None = None

    def sitting(self, number: int) -> list[Lesson]:
        """In random order. They depend only on the seed and `number`."""
        mixer = self._mixer(number * len(self._commands) // self.sittings // LESSONS_PER_FLEET)
        rng = np.random.default_rng([self._job.seed, LESSONS, number])
        commands = self._commands[number % self.sittings :: self.sittings]
        sources = [*commands, *self._decoys.drawn(len(commands), rng)]
        return [self._lesson(sources[index], mixer, rng) for index in rng.permutation(len(sources))]

    def _mixer(self, fleet: int) -> Mixer:
        if self._fleet is None or self._fleet[0] != fleet:
            rng = np.random.default_rng([self._job.seed, FLEETS, fleet])
            cabins = [_random_cabin(self._job.recordings.sample_rate, rng) for _ in range(self._teaching.vehicles)]
            self._fleet = fleet, self._job.mixer.renewed(cabins, int(rng.integers(1 << 62)))
        return self._fleet[1]

    def _lesson(self, source: Source, mixer: Mixer, rng: np.random.Generator) -> Lesson:
        voice, engine = mixer.voice(source.recording, rng), self._engine
        clean, clean_offset = heard_by(engine, mixer.in_quiet(voice, rng))
        samples, label = mixer.in_cabin(voice, rng)
        features, offset = heard_by(engine, samples)

        # Mixing changes the speed and the lead-in, as the new place of the speech shows.
        (start, end), (new_start, new_end) = source.recording.speech, label.speech
        seconds = offset + (np.arange(features.shape[1]) + 0.5) * self._hop_seconds
        states = source.states_at(start + (seconds - new_start) * (end - start) / (new_end - new_start))

        frames, bands = retimed(states, self._teaching.tempo, rng), len(features)
        if rng.random() < self._teaching.cut_share:
            frames = frames[cut_short(states[frames], rng)]
        level, noise = np.float32(rng.normal(0, LEVEL_SPREAD)), np.asarray(engine.utterance.noise)[:bands]
        heard = features.T[frames] + level
        noise += level
        if rng.random() < self._teaching.mask_share:
            _mask(heard, noise, rng)
        planes = np.empty((len(frames) // 2, bands, 4), np.float32)
        planes[..., :2] = heard.reshape(-1, 2, bands).transpose(0, 2, 1) * CODES_PER_UNIT + CODE_OF_SPEECH
        planes[..., 2:] = self._findings.of(engine.utterance)
        lag = round((offset - clean_offset) / self._hop_seconds)  # digital zeros before the sound are left out
        clean = clean.T.take(frames[::2] + lag, axis=0, mode="clip")
        return Lesson(planes.clip(0, TOP_CODE), states[frames[::2]], label.words, clean)


def retimed(states: StatePath, tempo: float, rng: np.random.Generator) -> StatePath:
    """An even number of the frames, with less silence, and with some dropped or repeated to change the pace."""
    spoken = np.flatnonzero(states >= SILENCE.stop)
    first, last = 0, len(states) - 1
    if len(spoken):
        before, after = rng.integers(MARGIN_FRAMES, size=2)
        first, last = max(first, spoken[0] - before), min(last, spoken[-1] + after)
    stretches = np.exp(tempo * (rng.uniform(-1, 1) + rng.uniform(-1, 1, 4 + (last - first) // FRAMES_PER_PACE)))
    clock = np.append(0, np.cumsum(stretches)) * (last - first + 1) / len(stretches)
    ticks = np.arange(2 * max(1, round(clock[-1] / 2)))
    return np.asarray(np.interp(ticks, clock, np.linspace(first, last, len(clock))).round(), np.intp)


def cut_short(states: StatePath, rng: np.random.Generator) -> slice:
    """An even number of frames that end, or less often begin, within the speech, as with a button let go too soon."""
    spoken = np.flatnonzero(states >= SILENCE.stop)
    if len(spoken) < LEAST_FRAMES_TO_CUT or spoken[0] == 0 or spoken[-1] == len(states) - 1:
        return slice(None)
    lost = rng.random() * min(len(spoken), WORD_FRAMES)
    if rng.random() < CUT_START_SHARE:
        return slice((spoken[0] + int(MOST_CUT_START * lost)) // 2 * 2, None)
    return slice((spoken[-1] + 1 - int(MOST_CUT_END * lost)) // 2 * 2)


def _mask(heard: Features, noise: Features, rng: np.random.Generator) -> None:
    """Hide a stretch of frames and one of bands under the noise, in the manner of SpecAugment."""
    frames, bands = heard.shape
    frame, band = rng.integers(frames), rng.integers(bands)
    heard[frame : frame + rng.integers(MASK_FRAMES + 1)] = noise
    hidden = slice(band, band + rng.integers(round(MASK_BAND_SHARE * bands) + 1))
    heard[:, hidden] = noise[hidden]


def _random_cabin(sample_rate: int, rng: np.random.Generator) -> Noise:
    engine, body, surface = (rng.choice(get_args(kind)).item() for kind in (Engine, Body, Surface))
    speed_kmh = 0 if rng.random() < STANDING_SHARE else rng.uniform(0, FASTEST_KMH)
    samples = simulate_cabin(Vehicle(engine=engine, body=body), speed_kmh, surface, VARIANT_SECONDS, sample_rate, rng)
    return Noise("simulated", samples, sample_rate)
