"""How often a model acts on what was not said, and how many whole commands it takes, at its own threshold.

usage: python -m tools.benchmark.wrong_commands MODEL DATA/commands/test.csv DATA/noise/test

The corpus has single words. Sentences are joined from one speaker's, and the grammars are made of its words.
"""

import argparse
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from rasr.compiler import cli as compiler
from rasr.corpus.manifest import Utterance, read_corpus
from rasr.corpus.mixing import PADDING_SECONDS, Noise, is_trimmed, mix, pad, speech_level
from rasr.corpus.noises import recorded_noise
from rasr.corpus.signals import Samples, load_samples
from rasr.runtime import Listener, Model, Recognizer
from rasr.trainer.data.endpoints import find_speech
from rasr.trainer.data.sounds import Maker
from tools.benchmark.interference import beep, chime, with_dropouts
from tools.benchmark.streams import listen
from tools.benchmark.tables import Rows, print_section
from tools.benchmark.workbench import CABINS

SNRS_DB = (math.inf, 10, 5)
MARGIN_SECONDS = (0.03, 0.3)  # that a word keeps on each side where it is joined to another
TONE_DB, TONE_GAP_SECONDS = (0, 20), (0.05, 0.4)  # above the speech, and before it
STRETCH_SECONDS = 3
# For a corpus that has these words: what is said, and a grammar of words that sound like it.
NEIGHBOURS = {"no": ("go", "stop"), "off": ("go", "on", "up"), "nine": ("five", "one")}


class Recording(NamedTuple):
    samples: Samples
    speech: tuple[int, int]  # its first sample and its end


class Trial(NamedTuple):
    rule: str
    said: Sequence[Utterance]
    tone: Maker | None = None
    muted: bool = False  # the control: the same lead-in and noise, and no tone


class Trials:
    """Sentences of a corpus's single words, each under a rule of those words."""

    def __init__(self, utterances: Sequence[Utterance]) -> None:
        self.utterances = utterances
        words = sorted({each.words[0] for each in utterances})
        one, few = _any_of(words), {word: _any_of(words[number % 3 :: 3]) for number, word in enumerate(words)}
        others = {word: _any_of([other for other in words if other != word]) for word in words}
        near = {word: _any_of(alike) for word, alike in NEIGHBOURS.items() if {word, *alike} <= {*words}}
        self.wrong = {
            "one word for two": self._sentences(f"{one} {one}", 1),
            "two words for one": self._sentences(one, 2),
            "three words for two": self._sentences(f"{one} {one}", 3),
            "a word beside its neighbours": self._words(near),
            "the one word that the grammar lacks": self._words(others),
        }
        self.whole = {
            "one word": self._sentences(one, 1),
            "one word, in a grammar of a third of them": self._words(few),
            "two words": self._sentences(f"{one} {one}", 2),
        }
        for name, tone in {"beep": beep, "chime": chime}.items():
            prompted = [trial._replace(tone=tone) for trial in self.whole["one word"]]
            self.whole[f"one word after a {name}"] = prompted
            self.whole[f"one word after a muted {name}"] = [trial._replace(muted=True) for trial in prompted]
        rules = dict.fromkeys(trial.rule for kind in (*self.whole.values(), *self.wrong.values()) for trial in kind)
        self.grammar_of = {rule: f"trial{number}" for number, rule in enumerate(rules)}

    def write_grammars(self, folder: Path) -> list[Path]:
        """The first is of any one word."""
        for rule, name in self.grammar_of.items():
            text = f"#JSGF V1.0 UTF-8;\ngrammar {name};\npublic <order> = {rule};"
            (folder / f"{name}.gram").write_text(text, "utf-8")
        return [folder / f"{name}.gram" for name in self.grammar_of.values()]

    def _words(self, rules: Mapping[str, str]) -> list[Trial]:
        return [Trial(rules[each.words[0]], [each]) for each in self.utterances if each.words[0] in rules]

    def _sentences(self, rule: str, length: int) -> list[Trial]:
        """One that begins with each recording."""
        rng, trials = np.random.default_rng(length), []
        for first in self.utterances:
            own = [each for each in self.utterances if each.speaker == first.speaker]
            trials.append(Trial(rule, [first, *(own[index] for index in rng.integers(len(own), size=length - 1))]))
        return trials


class Bench:
    """Plays the trials to a model that has their grammars."""

    def __init__(self, model: Model, trials: Trials, noises: Sequence[Path]) -> None:
        self.trials, self.rate, self.recognizer = trials, model.sample_rate, Recognizer(model)
        self.noises = [recorded_noise(path, self.rate) for path in noises]
        loaded = {each.row: load_samples(each.audio, self.rate) for each in trials.utterances}
        self.trimmed = is_trimmed(loaded.values(), self.rate)
        self.recordings = {row: Recording(samples, self._speech(samples)) for row, samples in loaded.items()}

    def accepted(self, trials: Sequence[Trial], snr_db: float, *, only_right: bool) -> float:
        """In percent."""
        count = 0
        for number, trial in enumerate(trials):
            self.recognizer.grammar = self.trials.grammar_of[trial.rule]
            self.recognizer.accept(self.audio(trial, snr_db, number).data)
            text = self.recognizer.finish().text
            count += text == " ".join(each.words[0] for each in trial.said) if only_right else bool(text)
        return 100 * count / len(trials)

    def audio(self, trial: Trial, snr_db: float, number: int) -> Samples:
        rng = np.random.default_rng(number)
        said = [self.recordings[each.row] for each in trial.said]
        samples = self._joined(said, rng)
        level, onset = speech_level(samples, self.rate), said[0].speech[0]
        if self.trimmed:
            samples, onset = pad(samples, self.rate), onset + round(PADDING_SECONDS * self.rate)
        if trial.tone:
            tone = trial.tone(self.rate, rng).astype(np.float32)
            tone *= math.sqrt(level * 10 ** (rng.uniform(*TONE_DB) / 10) / speech_level(tone, self.rate))
            first = onset - round(rng.uniform(*TONE_GAP_SECONDS) * self.rate) - len(tone)
            # Where the recording's own lead-in is too short, it is played back and forth.
            lacking = max(-first, 0)
            samples = np.concatenate([np.pad(samples[: onset // 2 + 1], (lacking, 0), "reflect")[:lacking], samples])
            samples[first + lacking :][: len(tone)] += 0 if trial.muted else tone
        if snr_db == math.inf:
            return samples
        return mix(samples, self.noises[number % len(self.noises)], snr_db, rng, level=level)

    def _joined(self, said: Sequence[Recording], rng: np.random.Generator) -> Samples:
        pieces = []
        for place, each in enumerate(said):
            before, after = (rng.uniform(*MARGIN_SECONDS, 2) * self.rate).astype(int)
            first = max(each.speech[0] - before, 0) if place else 0
            end = each.speech[1] + after if place < len(said) - 1 else None
            pieces.append(np.pad(each.samples[first:end], (before if place and self.trimmed else 0, 0)))
        return np.concatenate(pieces)

    def _speech(self, samples: Samples) -> tuple[int, int]:
        start, end = find_speech(samples, self.rate, one_word=False, trimmed=self.trimmed)
        return round(start * self.rate), round(end * self.rate)


def speech_rows(bench: Bench, snrs_db: Sequence[float], *, whole: bool) -> Rows:
    yield ["said", "trials", *("clean" if snr_db == math.inf else f"{snr_db:g} dB" for snr_db in snrs_db)]
    for kind, trials in (bench.trials.whole if whole else bench.trials.wrong).items():
        if trials:
            yield [kind, len(trials), *(f"{bench.accepted(trials, each, only_right=whole):.1f}" for each in snrs_db)]


def dropout_rows(model: Model, noises: Sequence[Noise], stretches: int) -> Rows:
    yield ["noise", "stretches", "push-to-talk", "continuous"]
    rng, recognizer, listener = np.random.default_rng(0), Recognizer(model), Listener(model)
    for noise in noises:
        pushed = unprompted = 0
        for _ in range(stretches):
            samples = with_dropouts(noise.piece(STRETCH_SECONDS * noise.sample_rate, rng)[0], noise.sample_rate, rng)
            recognizer.accept(samples.data)
            pushed += bool(recognizer.finish().text)
            unprompted += any(result.text for result in listen(listener, samples))
        yield [Path(noise.name).stem, stretches, pushed, unprompted]


def compiled(bank: str, trials: Trials) -> Model:
    with TemporaryDirectory() as folder:
        grammars = [f"--grammar={path}" for path in trials.write_grammars(Path(folder))]
        if status := compiler.main([bank, "--target=host", *grammars, "-o", f"{folder}/out"]):
            raise SystemExit(status)
        return Model(f"{folder}/out/model.rasr")


def _any_of(words: Sequence[str]) -> str:
    return f"({' | '.join(words)})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("model", metavar="MODEL", help="a bank, or a stock model's name")
    parser.add_argument("corpus", type=Path, metavar="CORPUS")
    parser.add_argument("folder", type=Path, metavar="NOISES")
    parser.add_argument("--noises", nargs="+", default=CABINS, help="in that folder; they take turns")
    parser.add_argument("--snr", type=float, nargs="+", default=SNRS_DB, help="in dB; inf is clean")
    parser.add_argument("--stretches", type=int, default=100, help="of each noise, with dropouts")
    options = parser.parse_args()
    trials = Trials(read_corpus(options.corpus).utterances)
    model = compiled(options.model, trials)
    bench = Bench(model, trials, [options.folder / f"{name}.flac" for name in options.noises])
    print_section("Outside the grammar: accepted, %", speech_rows(bench, options.snr, whole=False))
    print_section("Whole commands: accepted and right, %", speech_rows(bench, options.snr, whole=True))
    print_section("Noise with dropouts: commands", dropout_rows(model, bench.noises, options.stretches))


if __name__ == "__main__":
    main()
