"""From a corpus of isolated words to a bank of waveform models."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from tabulate import tabulate
from threadpoolctl import threadpool_limits

from rasr.corpus.lexicon import Lexicon
from rasr.corpus.manifest import Corpus
from rasr.corpus.word_errors import ErrorRate, count_errors
from rasr.runtime.errors import RasrError
from rasr.runtime.model.container import Contents
from rasr.trainer.data.recordings import Recordings, load_recordings
from rasr.trainer.pipeline.summary import held_out_facts, with_interval
from rasr.trainer.recipes import Recipe
from rasr.trainer.stages.sar_hmm import SarHmm
from rasr.trainer.tensors import named_tensors
from rasr.trainer.waveform.model import WaveformModel, segment_length
from rasr.trainer.waveform.sar_hmm import Chain, first_chain
from rasr.trainer.waveform.segments import cut
from rasr.trainer.work import map_shards
from rasr.trainer.work.progress import track


@dataclass(frozen=True)
class WaveformSummary:
    facts: list[tuple[str, str]]
    clean: ErrorRate

    def __str__(self) -> str:
        return (
            f"{tabulate(self.facts, tablefmt='plain', disable_numparse=True)}\n\n"
            f"Word errors in percent on the {self.clean.words} held-out words:\nclean: {with_interval(self.clean)}"
        )


def train_waveform_models(
    corpus: Corpus,
    recipe: Recipe,
    *,
    lexicon: Lexicon | None = None,
    seed: int = 0,
    show_progress: bool = False,
    validation: bool = False,
) -> tuple[Contents, Callable[[], WaveformSummary]]:
    """One chain for each word, from the clean recordings. `seed` picks the held-out ones; a `lexicon` is refused.

    The summary is made on demand, since scoring the held-out words can take longer than training.
    """
    settings = recipe.stages[0]
    if not isinstance(settings, SarHmm):
        raise ValueError(f"{recipe.name} is not a waveform model")
    if lexicon:
        raise RasrError(f"{lexicon.path}: {recipe.name} models whole words, not phones, so it takes no lexicon")
    if string := next((each for each in corpus.utterances if len(each.words) > 1), None):
        raise RasrError(
            f"{corpus.path}, row {string.row}: has {len(string.words)} words, "
            f"but {recipe.name} models isolated words and has no search for strings"
        )
    recordings = load_recordings(corpus, seed, validation=validation)
    with threadpool_limits(1):
        words = range(len(recordings.words))
        chains = map_shards(lambda shard: _train_word(corpus, recordings, shard[0], settings), words, shard_size=1)
        bank = _bank(recipe, recordings, list(track(chains, len(words), "Training", show_progress)))
    return bank, partial(_summarise, bank, recipe, recordings, show_progress)


def _train_word(corpus: Corpus, recordings: Recordings, word: int, settings: SarHmm) -> Chain:
    length = segment_length(settings.segment_ms, recordings.sample_rate)
    spoken = (each.samples for each in recordings.training if each.words == (word,))
    examples = [example for samples in spoken if (example := cut(samples, settings.order, length, settings.states))]
    if not examples:
        raise RasrError(
            f"{corpus.path}: no recording of {recordings.words[word]!r} is long enough "
            f"for {settings.states} states of order {settings.order}"
        )
    chain = first_chain(examples, settings.states)
    for _ in range(settings.iterations):
        chain = chain.improved(examples)
    return chain


def _bank(recipe: Recipe, recordings: Recordings, chains: Sequence[Chain]) -> Contents:
    description = {
        "method": recipe.name,
        "desk": recipe.stages[-1].workstation_only,
        "sample_rate": recordings.sample_rate,
        "words": list(recordings.words),
        **{stage.stage: stage.model_dump(exclude={"stage"}) for stage in recipe.stages},
    }
    predictors, stay = np.array([each.predictors for each in chains]), np.array([each.stay for each in chains])
    return Contents("training", description, named_tensors("sar_hmm", {"predictors": predictors, "stay": stay}))


def _summarise(bank: Contents, recipe: Recipe, recordings: Recordings, show_progress: bool) -> WaveformSummary:
    model, held_out = WaveformModel(bank), recordings.held_out
    with threadpool_limits(1):
        texts = map_shards(lambda shard: model.recognise(shard[0].samples), held_out, shard_size=1)
        recognised = list(track(texts, len(held_out), "Scoring", show_progress))
    errors = tuple(
        count_errors([model.words[recording.words[0]]], [text] if text else [])
        for text, recording in zip(recognised, held_out, strict=True)
    )
    facts = [
        ("method", f"{recipe.name}, workstation only"),
        ("words", f"{len(model.words)}, one at a time, at {model.sample_rate} Hz"),
        ("trained on", f"{len(recordings.training)} recordings, as they are"),
        *held_out_facts(recordings),
        ("stages", " > ".join(stage.stage for stage in recipe.stages)),
    ]
    return WaveformSummary(facts, ErrorRate(errors))
