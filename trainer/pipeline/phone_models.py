"""The first pass of training with a lexicon, which settles the states that every method then fits."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from rasr.corpus.lexicon import Pronunciation
from rasr.trainer.hmm.baum_welch import Hmm, StatePath, gather
from rasr.trainer.hmm.mixtures import MixtureSet
from rasr.trainer.hmm.phones import PhoneTopology
from rasr.trainer.hmm.topology import SILENCE, Chain
from rasr.trainer.hmm.tying import Context, Tying, context_free, contexts_of, tie
from rasr.trainer.pipeline.run import Phones, TrainingRun
from rasr.trainer.pipeline.word_models import likeliest_paths, train_hmm
from rasr.trainer.tensors import Floats
from rasr.trainer.work import keep_items, picked

GAUSSIANS = 2


def learn_phones(run: TrainingRun) -> Phones:
    """`run` is one for this pass alone, whose stages end in feature vectors.

    Models with no context align the recordings. That shows how each phone sounds between each pair of neighbours,
    and how often each pronunciation is used.
    """
    vocabulary = run.recordings.vocabulary
    ways = [vocabulary.pronunciations[word] for word in vocabulary.words]
    phones = sorted({phone for word in ways for way in word for phone in way})
    spoken = np.concatenate(run.recordings.transcripts)
    word_counts = tuple(np.bincount(spoken, minlength=len(ways)).tolist())
    examples = run.examples(run.copies)

    plain = context_free(phones)
    unused = [np.zeros(len(word)) for word in ways]
    monophones = _topology(plain, ways, unused, word_counts)
    hmm = train_hmm(replace(run, phones=Phones(monophones)), examples, GAUSSIANS, "Finding the phones")

    contexts = [context for word in ways for way in word for context in contexts_of(way)]
    untied = _untied(hmm, monophones)
    statistics = gather(untied, examples)
    rows = np.add.reduceat(statistics.moments.table, untied.mixtures.starts[:-1])
    seen: dict[Context, Floats] = {}
    for context, row in zip(contexts, rows[SILENCE.stop :], strict=True):
        if row[0] > 0:
            seen[context] = seen.get(context, 0) + row
    tying = tie(phones, seen, rows[SILENCE].sum(axis=0), hmm.variance_floor)
    uses = [
        np.array([statistics.exits[list(chain.states)].max() for chain in untied.topology.chains(word)])
        for word in range(len(ways))
    ]
    topology = _topology(tying, ways, uses, word_counts)

    tied_states = np.array([*SILENCE, *map(tying.state, contexts)])
    _, one_of_each = np.unique(run.catalogue["recording"], return_index=True)
    chosen = picked(examples, one_of_each)
    paths = likeliest_paths(untied, chosen)

    def course_of(recording: int) -> StatePath | None:
        path = paths[recording]
        return tied_states[path[chosen[recording].speech]] if (path >= SILENCE.stop).any() else None

    courses = keep_items("courses", lambda: course_of, range(len(chosen)))
    pronunciations = {
        word: {" ".join(way): chain.cost for way, chain in zip(vocabulary.pronunciations[word], chains, strict=True)}
        for word, chains in zip(vocabulary.words, topology.word_chains, strict=True)
    }
    return Phones(topology, courses, {**tying.description(), "pronunciations": pronunciations})


def _topology(
    tying: Tying, ways: Sequence[Sequence[Pronunciation]], uses: Sequence[Floats], word_counts: tuple[int, ...]
) -> PhoneTopology:
    """A pronunciation's probability is its share of the word's `uses`, with one added to each."""
    word_chains = []
    for word, counts in zip(ways, uses, strict=True):
        costs = np.log((counts + 1).sum() / (counts + 1)).round(2).tolist()
        word_chains.append(tuple(map(Chain, map(tying.states, word), costs)))
    return PhoneTopology(tuple(word_chains), tying.phone_sizes, word_counts)


def _untied(hmm: Hmm, topology: PhoneTopology) -> Hmm:
    """The same model, with a copy of a state for each place where a pronunciation uses it."""
    originals = [*SILENCE, *(state for chains in topology.word_chains for chain in chains for state in chain.states)]
    numbers = count(SILENCE.stop)
    word_chains = tuple(
        tuple(Chain(tuple(next(numbers) for _ in chain.states), chain.cost) for chain in chains)
        for chains in topology.word_chains
    )
    starts = hmm.mixtures.starts
    gaussians = np.concatenate([np.arange(starts[state], starts[state + 1]) for state in originals])
    mixtures = MixtureSet(
        hmm.mixtures.weights[gaussians],
        hmm.mixtures.means[gaussians],
        hmm.mixtures.variances[gaussians],
        np.append(0, np.cumsum(hmm.mixtures.sizes[originals])).astype(np.int32),
    )
    copies = replace(topology, word_chains=word_chains, phone_sizes=(len(originals) - len(SILENCE),))
    return Hmm(copies, mixtures, hmm.stay[originals], hmm.variance_floor)
