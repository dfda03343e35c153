"""What the network is shown: in each epoch, new mixtures of the recordings."""

import math
from collections.abc import Sequence
from typing import NamedTuple, get_args

import numpy as np

from rasr.corpus.mixing import Noise
from rasr.corpus.signals import Samples
from rasr.profiles import Vehicle, simulate_cabin
from rasr.profiles.schema import Body, Engine, Surface
from rasr.trainer.data.mixer import VARIANT_SECONDS, Mixer
from rasr.trainer.hmm.baum_welch import StatePath
from rasr.trainer.hmm.topology import SILENCE
from rasr.trainer.neural.augmentation import Renderer, common_moments
from rasr.trainer.neural.design import Design, TrainingSettings
from rasr.trainer.neural.sources import Negatives, Source
from rasr.trainer.pipeline.run import TrainingRun
from rasr.trainer.tensors import Features

EXAMPLES, FLEETS = 5, 6  # purposes, which keep their random numbers apart
MIXTURES_PER_FLEET = 15_000  # after which other vehicles are simulated, and all the noises recoloured
SITTING_SECONDS = 2000  # of speech
FASTEST_KMH, STANDING_SHARE = 140, 0.17
MARGIN_FRAMES = 40  # the most that is kept of the silence at each end
FRAMES_PER_PACE = 25
LEAST_FRAMES_TO_CUT, WORD_FRAMES = 18, 60
CUT_START_SHARE, MOST_CUT_START, MOST_CUT_END = 0.3, 0.25, 0.55  # the last two are shares of a word


class TrainingExample(NamedTuple):
    """One recording, mixed for each of the `voices`. They keep in step, and so share their states."""

    planes: Features  # (voices, pairs of frames, bands, 4): the network's input, in codes
    states: StatePath
    words: tuple[int, ...]
    clean: Features  # (voices, pairs of frames, bands): the log-mel power with no noise


class ExampleMaker:
    """Mixtures as the run's stages so far hear them. Only one thread may ask at a time.

    An epoch has as many mixtures as there are recordings, so with two voices it takes every second recording.
    It has as many `chunks` as it takes for each to fit in memory.
    """

    def __init__(
        self,
        run: TrainingRun,
        design: Design,
        training: TrainingSettings,
        commands: Sequence[Source],
        others: Sequence[Samples],
    ) -> None:
        self._run, self._training, self._commands = run, training, commands
        self.chunks = math.ceil(run.recordings.speech_seconds.sum() / SITTING_SECONDS)
        self._negatives = Negatives(run, commands, others)
        self._renderer = Renderer(run, design)
        self._fleet: tuple[int, Mixer] | None = None

    def chunk(self, number: int) -> list[TrainingExample]:
        """In random order. They depend only on the seed and `number`."""
        mixer = self._mixer(number * len(self._commands) // self.chunks // MIXTURES_PER_FLEET)
        rng = np.random.default_rng([self._run.seed, EXAMPLES, number])
        parts = min(self.chunks * self._training.voices, len(self._commands))
        commands = taking_turns(self._commands[number % parts :: parts], rng)
        sources = [*commands, *self._negatives.drawn(len(commands), rng)]
        return [self._example(sources[index], mixer, rng) for index in rng.permutation(len(sources))]

    def _mixer(self, fleet: int) -> Mixer:
        if self._fleet is None or self._fleet[0] != fleet:
            rng = np.random.default_rng([self._run.seed, FLEETS, fleet])
            cabins = [_random_cabin(self._run.recordings.sample_rate, rng) for _ in range(self._training.vehicles)]
            self._fleet = fleet, self._run.mixer.renewed(cabins, int(rng.integers(1 << 62)))
        return self._fleet[1]

    def _example(self, source: Source, mixer: Mixer, rng: np.random.Generator) -> TrainingExample:
        training = self._training
        utterances = [self._renderer.render(source.recording, mixer, rng) for _ in range(training.voices)]
        moments = common_moments(utterances)
        moments = moments[retimed(source.states_at(moments), training.tempo, rng)]
        if rng.random() < training.cut_share:
            moments = moments[cut_short(source.states_at(moments), rng)]
        utterances = [each.at(moments) for each in utterances]
        for each in utterances:
            if rng.random() < training.mask_share:
                each.mask(rng)
        return TrainingExample(
            np.stack([each.planes() for each in utterances]),
            source.states_at(moments[::2]),
            source.recording.words,
            np.stack([each.clean[::2] for each in utterances]),
        )


def taking_turns(sources: Sequence[Source], rng: np.random.Generator) -> list[Source]:
    """Each as often as its `turns`, which are rounded up or down by chance. The sum is rounded only once."""
    sources = list(sources)
    ends = np.cumsum([each.turns for each in sources])
    ticks = np.arange(rng.uniform(0, min(1, ends[-1])), ends[-1])
    return [sources[index] for index in np.searchsorted(ends, ticks)]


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


def _random_cabin(sample_rate: int, rng: np.random.Generator) -> Noise:
    engine, body, surface = (rng.choice(get_args(kind)).item() for kind in (Engine, Body, Surface))
    speed_kmh = 0 if rng.random() < STANDING_SHARE else rng.uniform(0, FASTEST_KMH)
    samples = simulate_cabin(Vehicle(engine=engine, body=body), speed_kmh, surface, VARIANT_SECONDS, sample_rate, rng)
    return Noise("simulated", samples, sample_rate)
