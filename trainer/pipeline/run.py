"""One training run: its data, the builder of its bank, and how a stage gets features to fit."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from rasr.corpus.signals import Samples
from rasr.profiles import Profile
from rasr.runtime.methods.native import Engine, Utterance
from rasr.trainer.data.layout import Layout
from rasr.trainer.data.mixer import Mixer
from rasr.trainer.data.noisy_copies import ROW, Catalogue, NoisyCopy
from rasr.trainer.data.recordings import MAX_SECONDS, Recordings
from rasr.trainer.hmm.baum_welch import Example, StatePath
from rasr.trainer.hmm.durations import topology_for
from rasr.trainer.hmm.phones import PhoneTopology
from rasr.trainer.hmm.topology import Topology, WordGraph
from rasr.trainer.pipeline.builder import ModelBuilder
from rasr.trainer.settings import Settings
from rasr.trainer.work import Progress, keep_items, picked
from rasr.trainer.work.progress import track

Item = TypeVar("Item")

ANCHOR_MARGIN_SECONDS = 0.06  # by which words may reach beyond the speech that the energy shows
USUAL_WORD_PENALTY = 2.0
SAMPLE_FRAMES = 1_500_000


class Search(Settings):
    """A recipe's word models and decoder."""

    state_ms: float = Field(default=40, ge=10, le=200)  # of a word's usual length, for each of its states
    acoustic_scale: float = Field(default=0.1, ge=0.001, le=10)
    beam: float = Field(default=20, ge=1, le=1000)  # in scaled log-likelihood


@dataclass(frozen=True)
class Phones:
    """What the first pass with a lexicon settles."""

    topology: PhoneTopology
    courses: Sequence[StatePath | None] = ()  # for each training recording, the states of its speech
    description: dict[str, Any] = field(default_factory=dict)  # for the bank


@dataclass(frozen=True)
class TrainingRun:
    """The inputs of every stage. What a stage fits goes into `builder`, and nowhere else."""

    recordings: Recordings
    profile: Profile
    mixer: Mixer
    search: Search
    builder: ModelBuilder
    seed: int
    show_progress: bool
    copies: Sequence[NoisyCopy] = ()  # on disk, and in random order, so that any slice is a fair sample
    catalogue: Catalogue = field(default_factory=lambda: np.empty(0, ROW))
    phones: Phones | None = None
    others: Sequence[Samples] = ()  # recordings to reject
    checkpoint: Path | None = None  # where a long stage may keep its progress

    @cached_property
    def layout(self) -> Layout:
        return Layout(len(self.profile.conditions))

    @property
    def topology(self) -> Topology:
        """Its states are the same throughout. Phones get quicker ways through them once a stage drops frames."""
        if self.phones is None:
            return self._whole_words
        return self.phones.topology.for_frames_of(self.frame_seconds(list(self.builder.stages)))

    @cached_property
    def _whole_words(self) -> Topology:
        return topology_for(self.recordings, self.search.state_ms / 1000)

    def word_graph(self, word_penalty: float = USUAL_WORD_PENALTY, *, unrecorded: bool = False) -> WordGraph:
        """One word if every transcript was one, and otherwise any sequence.

        A lexicon's `unrecorded` words belong only in the search. As competitors in discriminative training they could
        never be right, and would be trained out of the model.
        """
        topology = self.topology if unrecorded else self.topology.recorded()
        return topology.one_word() if self.recordings.isolated else topology.word_loop(word_penalty)

    def copies_where(self, chosen: NDArray[np.bool_]) -> Sequence[NoisyCopy]:
        """`chosen` is a test on the catalogue."""
        return picked(self.copies, np.flatnonzero(chosen))

    def sample(self) -> Sequence[NoisyCopy]:
        """The first copies, as many as may be held in memory."""
        return self.copies[: int(np.searchsorted(np.cumsum(self.catalogue["frames"]), SAMPLE_FRAMES)) + 1]

    def by_set(self, items: Sequence[Item]) -> list[Sequence[Item]]:
        """`items`, one for each copy, grouped by the set whose condition and SNR the copy was mixed at."""
        sets = np.fromiter(map(self.layout.nearest_set, self.catalogue["condition"], self.catalogue["snr_db"]), int)
        return [picked(items, np.flatnonzero(sets == number)) for number in range(self.layout.sets)]

    def track(self, items: Iterable[Item], doing: str, total: int | None = None) -> Iterator[Item]:
        """`items`, behind a progress bar."""
        return track(items, total, doing, self.show_progress)

    def progress(self, doing: str) -> Progress:
        return partial(track, doing=doing, shown=self.show_progress)

    def engine(self, stages: Sequence[str]) -> Callable[[], Engine]:
        """A maker of engines for these stages. Slowing and padding may take a mixture past the car's limit."""
        contents = self.builder.contents(stages)
        contents.description["max_seconds"] = 2 * MAX_SECONDS
        return lambda: Engine(contents)

    def process(
        self,
        copies: Sequence[NoisyCopy],
        keep: Callable[[NoisyCopy, Utterance], Item],
        stages: Sequence[str] | None = None,
    ) -> Sequence[Item]:
        """What `keep` takes from each copy, after `stages` or else all that shape training so far."""
        new_engine = self.engine(self.builder.training_stages() if stages is None else stages)

        def new_worker() -> Callable[[NoisyCopy], Item]:
            engine = new_engine()

            def process(copy: NoisyCopy) -> Item:
                engine.reset()
                engine.utterance.load(copy.features.data)
                engine.refine()
                return keep(copy, engine.utterance)

            return process

        return keep_items("features", new_worker, copies)

    def examples(
        self, copies: Sequence[NoisyCopy], stages: Sequence[str] | None = None, step: int = 1
    ) -> Sequence[Example]:
        """The copies as `process` gives them. Their `speech` counts in frames of which every `step`-th is kept."""
        frame_seconds = self.frame_seconds(self.builder.training_stages() if stages is None else stages, step)

        def example(copy: NoisyCopy, utterance: Utterance) -> Example:
            start, end = copy.label.speech
            first = round((start - ANCHOR_MARGIN_SECONDS - copy.offset) / frame_seconds)
            last = round((end + ANCHOR_MARGIN_SECONDS - copy.offset) / frame_seconds) - 1
            first, last = (min(max(frame, 0), (utterance.count - 1) // step) for frame in (first, last))
            features = np.array(utterance.features)
            return Example(features, copy.label.words, range(first, last + 1))

        return self.process(copies, example, stages)

    def frame_seconds(self, stages: Sequence[str], step: int = 1) -> float:
        context = self.engine(stages)().context
        return step * context.frame_step * context.frame_hop / context.sample_rate
