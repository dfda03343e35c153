"""Where a test corpus does not suit the models, so that their scores would mislead."""

import textwrap
from collections import defaultdict
from collections.abc import Mapping, Sequence

from rasr.corpus.manifest import Corpus, corpus_bandwidth_warning
from rasr.corpus.table import column_name
from rasr.corpus.words import split_words
from rasr.evaluation.runner import AnyModel
from rasr.runtime import Model
from rasr.runtime.errors import RasrError


def mismatch_warnings(models: Mapping[str, AnyModel], corpus: Corpus) -> list[str]:
    """Of words that a model lacks, and of audio with less bandwidth than a model hears."""
    warnings = _vocabulary_warnings(models, corpus)
    if warning := corpus_bandwidth_warning(corpus, max(model.sample_rate for model in models.values())):
        warnings.append(warning)
    return warnings


def tag_warnings(tags: Mapping[str, Sequence[str]], corpus: Corpus) -> list[str]:
    """Of slots that a model has and the corpus lacks, or the reverse. `tags` are each model's."""
    warnings = []
    for name, own in tags.items() if corpus.tags else ():
        columns = [column_name(tag) for tag in own]
        if not corpus.transcribed and set(columns).isdisjoint(corpus.tags):
            raise RasrError(f"{name}: has no tag that is a column of {corpus.path}, which has no text to score either")
        if lacking := [tag for tag in corpus.tags if tag not in columns]:
            warnings.append(f"{name} lacks tags of the corpus: {', '.join(lacking)}")
        if extra := [tag for tag in columns if tag not in corpus.tags]:
            warnings.append(f"{name} has tags with no column, so any value of theirs is an error: {', '.join(extra)}")
    return warnings


def _vocabulary_warnings(models: Mapping[str, AnyModel], corpus: Corpus) -> list[str]:
    """A line for each set of unknown words, naming the models that lack it."""
    lacking = defaultdict(list)
    for name, model in models.items():
        if unknown := _unknown_words(model, corpus):
            lacking[textwrap.shorten(", ".join(unknown), width=80)].append(name)
    return [
        f"{', '.join(names)} lack{'s' * (len(names) == 1)} words of the corpus: {words}"
        for words, names in lacking.items()
    ]


def _unknown_words(model: AnyModel, corpus: Corpus) -> list[str]:
    """The corpus's words that the model cannot say, and so must get wrong. An open list may have any word."""
    if isinstance(model, Model) and model.lists:
        return []
    known = {word.casefold() for word in split_words(" ".join(model.words))}
    spoken = {word for utterance in corpus.utterances for word in utterance.words}
    return sorted(word for word in spoken if word.casefold() not in known)
