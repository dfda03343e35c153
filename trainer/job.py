"""One training run: its material, the draft of its bank, and how a stage gets features to fit."""

import math
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from pydantic import Field
from tqdm import tqdm

from rasr.profiles import Profile
from rasr.runtime.pipeline.engine import Engine
from rasr.runtime.pipeline.utterance import Utterance
from rasr.trainer.corpus.signals import Samples
from rasr.trainer.draft import Draft
from rasr.trainer.hmm.baum_welch import Example, Hmm, StatePath
from rasr.trainer.hmm.durations import topology_for
from rasr.trainer.hmm.phones import PhoneTopology
from rasr.trainer.hmm.topology import Topology, WordGraph
from rasr.trainer.material.layout import Layout
from rasr.trainer.material.mixer import Label, Mixer
from rasr.trainer.material.recordings import MAX_SECONDS, Recordings
from rasr.trainer.parallel import map_items
from rasr.trainer.settings import Settings
from rasr.trainer.tensors import Features

Item = TypeVar("Item")

ANCHOR_MARGIN_SECONDS = 0.06  # by which words may reach beyond the speech that the energy shows
USUAL_WORD_PENALTY = 2.0
LOG_INTERVAL_SECONDS = 15  # between updates of a progress bar that isn't on a terminal


class Search(Settings):
    """A recipe's word models and decoder."""

    state_ms: float = Field(default=40, ge=10, le=200)  # of a word's usual length, for each of its states
    acoustic_scale: float = Field(default=0.1, ge=0.001, le=10)
    beam: float = Field(default=20, ge=1, le=1000)  # in scaled log-likelihood


@dataclass(frozen=True)
class Take:
    """One training mixture, as the block stages leave it. Its first frame is `offset` seconds into the audio."""

    label: Label
    features: Features
    offset: float
    recording: int  # its place among the training recordings


@dataclass(frozen=True)
class Phones:
    """What the first pass with a lexicon settles."""

    topology: PhoneTopology
    courses: dict[int, StatePath] = field(default_factory=dict)  # by training recording: the states of its speech
    description: dict[str, Any] = field(default_factory=dict)  # for the bank


@dataclass
class Job:
    recordings: Recordings
    profile: Profile
    mixer: Mixer
    search: Search
    draft: Draft
    seed: int
    show_progress: bool
    takes: list[Take] = field(default_factory=list)  # in random order, so that any slice is a fair sample
    phones: Phones | None = None
    others: Sequence[Samples] = ()  # recordings to say no to
    checkpoint: Path | None = None  # where a long stage may keep its progress

    # What one stage's fitting leaves for later ones.
    paths: list[StatePath] = field(default_factory=list)  # the first takes' states, frame by frame
    hmm: Hmm | None = None
    others_step: int = 1  # between those of `others` that nothing has been trained on, from the first

    @cached_property
    def layout(self) -> Layout:
        return Layout(len(self.profile.conditions))

    @property
    def topology(self) -> Topology:
        """Its states are the same throughout. Phones get quicker ways through them once a stage drops frames."""
        if self.phones is None:
            return self._whole_words
        return self.phones.topology.for_frames_of(self.frame_seconds(list(self.draft.stages)))

    @cached_property
    def _whole_words(self) -> Topology:
        return topology_for(self.recordings, self.search.state_ms / 1000)

    def word_graph(self, word_penalty: float = USUAL_WORD_PENALTY, *, unrecorded: bool = False) -> WordGraph:
        """One word if every transcript was one, and otherwise any sequence.

        A lexicon's `unrecorded` words belong only in the search. As rivals in discriminative training they could
        never be right, and would be trained out of the model.
        """
        topology = self.topology if unrecorded else self.topology.recorded()
        return topology.one_word() if self.recordings.isolated else topology.word_loop(word_penalty)

    def by_set(self, items: Sequence[Item]) -> list[list[Item]]:
        """`items`, one for each take, grouped by the set whose condition and SNR the take was mixed at."""
        groups: list[list[Item]] = [[] for _ in range(self.layout.sets)]
        for item, take in zip(items, self.takes, strict=True):
            groups[self.layout.nearest_set(take.label.condition, take.label.snr_db)].append(item)
        return groups

    def track(self, items: Iterable[Item], doing: str, total: int | None = None) -> Iterator[Item]:
        """`items`, behind a progress bar."""
        yield from tqdm(
            items,
            f"{doing:<28}",
            total=total,
            bar_format="{desc} {percentage:3.0f}% |{bar:30}| {elapsed}<{remaining}",
            mininterval=0.1 if sys.stderr.isatty() else LOG_INTERVAL_SECONDS,
            maxinterval=math.inf,
            disable=not self.show_progress,
        )

    def engine(self, stages: Sequence[str]) -> Callable[[], Engine]:
        """A maker of engines for these stages. Slowing and padding may take a mixture past the car's limit."""
        contents = self.draft.contents(stages)
        contents.description["max_seconds"] = 2 * MAX_SECONDS
        return lambda: Engine(contents)

    def hear(
        self,
        takes: Sequence[Take],
        keep: Callable[[Take, Utterance], Item],
        stages: Sequence[str] | None = None,
    ) -> list[Item]:
        """What `keep` copies from each take, after `stages` or else all that shape training so far."""
        new_engine = self.engine(self.draft.training_stages() if stages is None else stages)

        def new_worker() -> Callable[[Take], Item]:
            engine = new_engine()

            def hear_take(take: Take) -> Item:
                engine.reset()
                engine.utterance.load(take.features.data)
                engine.refine()
                return keep(take, engine.utterance)

            return hear_take

        return list(map_items(new_worker, takes))

    def examples(self, takes: Sequence[Take], stages: Sequence[str] | None = None, step: int = 1) -> list[Example]:
        """The takes as `hear` gives them. Their `speech` counts in frames of which every `step`-th is kept."""
        frame_seconds = self.frame_seconds(self.draft.training_stages() if stages is None else stages, step)

        def example(take: Take, utterance: Utterance) -> Example:
            start, end = take.label.speech
            first = round((start - ANCHOR_MARGIN_SECONDS - take.offset) / frame_seconds)
            last = round((end + ANCHOR_MARGIN_SECONDS - take.offset) / frame_seconds) - 1
            first, last = (min(max(frame, 0), (utterance.count - 1) // step) for frame in (first, last))
            features = np.array(utterance.features)
            return Example(features, take.label.words, range(first, last + 1), utterance.chosen_set)

        return self.hear(takes, example, stages)

    def frame_seconds(self, stages: Sequence[str], step: int = 1) -> float:
        context = self.engine(stages)().context
        return step * context.frame_step * context.frame_hop / context.sample_rate


def make_takes(jobs: Sequence[Job], copies: int) -> list[list[Take]]:
    """Mix the training recordings once, and pass them through each job's stages so far, which must be block stages.

    The jobs must share their recordings, mixer and seed.
    """
    job, training = jobs[0], jobs[0].recordings.training
    engine_makers = [each.engine(each.draft.training_stages()) for each in jobs]

    def new_worker() -> Callable[[int], list[Take]]:
        engines = [new_engine() for new_engine in engine_makers]

        def mix_and_hear(number: int) -> list[Take]:
            copy, index = divmod(number, len(training))
            rng = np.random.default_rng([job.seed, copy, index])
            samples, label = job.mixer.training_mixture(training[index], copy, rng)
            for engine in engines:
                engine.reset()
                engine.accept(samples.data.cast("B"), True)
                engine.finish()
            return [Take(label, np.array(each.utterance.features), each.seconds_at(0), index) for each in engines]

        return mix_and_hear

    order = np.random.default_rng(job.seed).permutation(copies * len(training)).tolist()
    by_mixture = list(job.track(map_items(new_worker, order), "Mixing", len(order)))
    return [list(takes) for takes in zip(*by_mixture, strict=True)]
