"""Held-out training speech under grammars that are made from its transcripts, some of which it must fail."""

import tempfile
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rasr.compiler.grammar import with_grammars
from rasr.corpus.listings import Entry
from rasr.corpus.mixing import speech_level
from rasr.corpus.signals import Samples, load_samples
from rasr.corpus.words import split_words
from rasr.runtime.methods.search.grammars import MAX_GRAMMARS
from rasr.runtime.model.container import Contents
from rasr.trainer.data.sounds import random_sound
from rasr.trainer.streaming.examples import held_out_voices
from tools.english.corpora import training_speech

RATE, SENTENCES, WORDS = 16_000, 200, 300
SENTENCE_WORDS, LEAST_LETTERS, COMPETITORS, OPTIONAL_SHARE = range(4, 15), 4, 5, 0.3
SENTENCE_PAUSE_SECONDS, WORD_PAUSE_SECONDS = 3, 1  # the most that is added at each end
SOUND_DB = (-15, 10)  # above the speech
COMMANDS = ("yes", "no", "up", "down", "left", "right", "on", "off", "stop", "go")
RIGHT = ("sentence", "word", "two words", "word beside a sound")  # the kinds that should be accepted


class Trial(NamedTuple):
    kind: str
    samples: Samples
    rule: str  # in JSGF, or the name of a stock grammar
    text: str = ""


def held_out_prose(corpora: Path, data: Path) -> list[Entry]:
    return [each for each in _held_out(corpora, data) if not each.speaker.startswith(("commands", "an4"))]


@cache
def _held_out(corpora: Path, data: Path) -> list[Entry]:
    """In a random order."""
    entries = list(training_speech(corpora, data))
    voices, rng = held_out_voices([each.speaker for each in entries], 0), np.random.default_rng(0)
    return [entries[each] for each in rng.permutation(len(entries)) if entries[each].speaker in voices]


def held_out_trials(corpora: Path, data: Path) -> list[Trial]:
    prose, rng = held_out_prose(corpora, data), np.random.default_rng(0)
    sentences = [each for each in prose if len(each.text.split()) in SENTENCE_WORDS]
    vocabulary = sorted({word for each in prose for word in words_of(each) if len(word) >= LEAST_LETTERS})
    words = [each for each in _held_out(corpora, data) if each.speaker.startswith("commands")]
    return [*_sentence_trials(sentences[:SENTENCES], vocabulary, rng), *_word_trials(words, rng)]


def compiled(bank: Contents, rules: Sequence[str]) -> dict[str, tuple[Contents, str]]:
    """A model that has each rule, and the name of its grammar there."""
    distinct, models = list(dict.fromkeys(rules)), dict[str, tuple[Contents, str]]()
    with tempfile.TemporaryDirectory() as folder:
        for first in range(0, len(distinct), MAX_GRAMMARS):
            paths: dict[str, str | Path] = {}
            for number, rule in enumerate(distinct[first : first + MAX_GRAMMARS]):
                (path := Path(folder, f"g{number}.gram")).write_text(f"grammar g{number}; public <all> = {rule};")
                paths[rule] = rule if rule.isalpha() else path
            model = with_grammars(bank, list(paths.values()))
            models |= {rule: (model, name) for rule, name in zip(paths, model.description["grammars"], strict=True)}
    return models


def _sentence_trials(entries: Sequence[Entry], vocabulary: list[str], rng: np.random.Generator) -> Iterator[Trial]:
    def others(word: str, count: int) -> list[str]:
        """With other first letters than the word's and each other's, so that none is a homophone."""
        drawn = {other[0]: other for other in rng.choice(vocabulary, 4 * count).tolist() if other[0] != word[0]}
        return list(drawn.values())[:count]

    for entry in entries:
        words, samples = words_of(entry), _padded(entry, SENTENCE_PAUSE_SECONDS, rng)
        if len(long := [place for place, word in enumerate(words) if len(word) >= LEAST_LETTERS]) < 2:
            continue
        slots = [
            (_any([word, *others(word, COMPETITORS)]) if place in long else word)
            + f" [{others(word, 1)[0]}]" * (rng.random() < OPTIONAL_SHARE)
            for place, word in enumerate(words)
        ]
        changed = int(rng.choice(long))
        # Noise must not be taken for an optional word at either end, nor a weak word for noise.
        before, after = (f"[{_any(others(word, COMPETITORS))}]" for word in (words[0], words[-1]))
        rule = [before, *slots[: long[-1]], "[", *slots[long[-1] :], "]", after]
        yield Trial("sentence", samples, " ".join(rule), " ".join(words))
        lacking = [_any(others(word, COMPETITORS)) for word in words[: rng.integers(1, 4)]]
        yield Trial("half a sentence", samples, " ".join([*slots, *lacking]))
        yield Trial("more after it", samples, " ".join(words[: rng.choice(long[1:][-2:])]) + " <NULL>")
        slots[changed] = _any(others(words[changed], COMPETITORS))
        yield Trial("one word changed", samples, " ".join(slots))
        yield Trial("talk", samples, "car")
        yield Trial("talk", samples, _any(COMMANDS))


def _word_trials(entries: Sequence[Entry], rng: np.random.Generator) -> Iterator[Trial]:
    spoken = [(each.text, _padded(each, WORD_PAUSE_SECONDS, rng)) for each in entries[: 2 * WORDS]]
    commands = [each for each in spoken if each[0] in COMMANDS][:WORDS]
    one = _any(COMMANDS)
    for place, (word, samples) in enumerate(commands):
        (second, following), (_, third) = commands[place - 1], commands[place - 2]
        yield Trial("word", samples, one, word)
        yield Trial("two words", _joined([samples, following], rng), f"{one} {one}", f"{word} {second}")
        yield Trial("word beside a sound", _beside_a_sound(samples, rng), one, word)
        yield Trial("one word of two", samples, f"{one} {one}")
        yield Trial("two words for one", _joined([samples, following], rng), one)
        yield Trial("three words for two", _joined([samples, following, third], rng), f"{one} {one}")
        yield Trial("a word that is lacking", samples, _any([each for each in COMMANDS if each != word]))
    yield from (Trial("another word", samples, one) for word, samples in spoken if word not in COMMANDS)


def _joined(words: Sequence[Samples], rng: np.random.Generator) -> Samples:
    """At about one level, and with no more than their own quiet between them."""
    gains = [rng.lognormal(0, 0.4) / speech_level(each, RATE) ** 0.5 for each in words]
    return np.concatenate(
        [np.trim_zeros(each) * np.float32(gain / 100) for each, gain in zip(words, gains, strict=True)]
    )


def _beside_a_sound(word: Samples, rng: np.random.Generator) -> Samples:
    """Such as a door or a horn, before or after it."""
    sound = random_sound(RATE, rng)
    sound *= np.sqrt(speech_level(word, RATE) / speech_level(sound, RATE) * 10 ** (rng.uniform(*SOUND_DB) / 10))
    return np.concatenate([sound, word][:: rng.choice([1, -1])])


def _padded(entry: Entry, seconds: int, rng: np.random.Generator) -> Samples:
    return np.pad(load_samples(entry.audio, RATE), tuple(rng.integers(seconds * RATE, size=2)))


def words_of(entry: Entry) -> list[str]:
    return list(split_words(entry.text.replace('"', "").replace("-", " ")))


def _any(words: Sequence[str]) -> str:
    return f"({' | '.join(words)})"
