"""Seven-digit strings under a grammar, joined from single digits of one speaker.

usage: python -m tools.benchmark.strings DATA --bank digits.bank
"""

import argparse
from collections.abc import Iterator
from itertools import groupby, product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from tabulate import tabulate

from rasr.compiler.grammar import with_grammars
from rasr.compiler.quantising.tables import quantise
from rasr.corpus.manifest import Corpus
from rasr.corpus.mixing import mix, pad, speech_level
from rasr.corpus.signals import Samples, load_samples
from rasr.corpus.word_errors import ErrorRate, count_errors
from rasr.runtime import Model, Recognizer
from rasr.runtime.model import container
from rasr.runtime.recognizer import model_of
from rasr.trainer.pipeline.summary import with_interval
from tools.benchmark.workbench import CABINS, Workbench

DIGITS, SHUFFLES, SNR_DB = 7, 3, 10
LONGEST_PAUSES_SECONDS = (0, 0.3)
LEVEL = 1e-3
DIGIT = "zero | one | two | three | four | five | six | seven | eight | nine"
SEVEN = f"public <seven> = {'<digit> ' * DIGITS}; <digit> = {DIGIT};"


def joined_strings(
    corpus: Corpus, rate: int, longest_pause: float, levelled: bool
) -> Iterator[tuple[list[str], Samples]]:
    """Each recording is in a string SHUFFLES times, but for those that are left over.

    A speaker's recordings differ in level far more than the words of one number would, unless they are `levelled`.
    """
    rng = np.random.default_rng(0)
    for _, group in groupby(sorted(corpus.utterances, key=lambda each: each.speaker), lambda each: each.speaker):
        spoken = [(each.words[0], load_samples(each.audio, rate)) for each in group]
        if levelled:
            spoken = [
                (word, samples * np.float32((LEVEL / speech_level(samples, rate)) ** 0.5)) for word, samples in spoken
            ]
        for _ in range(SHUFFLES):
            for chosen in rng.permutation(len(spoken))[: len(spoken) // DIGITS * DIGITS].reshape(-1, DIGITS):
                pauses = (rng.uniform(0, longest_pause, DIGITS) * rate).astype(int)
                pieces = [np.pad(spoken[index][1], (0, pause)) for index, pause in zip(chosen, pauses, strict=True)]
                yield [spoken[index][0] for index in chosen], pad(np.concatenate(pieces), rate)


def compiled(bank: Path) -> Model:
    with TemporaryDirectory() as folder:
        (seven := Path(folder, "seven.gram")).write_text(SEVEN)
        return model_of(quantise(with_grammars(container.read(bank), ["dialling", seven])))


def measure(bench: Workbench, model: Model) -> Iterator[list[object]]:
    rate, noises = bench.playback.sample_rate, bench.noises(CABINS)
    for levelled, pause in product((False, True), LONGEST_PAUSES_SECONDS):
        rng, (texts, clean) = (
            np.random.default_rng(0),
            zip(*joined_strings(bench.test, rate, pause, levelled), strict=True),
        )
        noisy = [mix(samples, noises[turn % len(noises)], SNR_DB, rng) for turn, samples in enumerate(clean)]
        for grammar in model.grammars:
            recognizer, results = Recognizer(model, sample_rate=rate, grammar=grammar, reject=False), []
            for samples in noisy:
                recognizer.accept(samples.data)
                results.append(recognizer.finish())
            errors = ErrorRate(tuple(map(count_errors, texts, (each.text.split() for each in results))))
            right = [result for result, each in zip(results, errors.by_utterance, strict=True) if not each.errors]
            missed = sum(each.confidence < model.threshold for each in right)
            yield [
                "equal" if levelled else "as recorded",
                pause,
                grammar,
                errors.words,
                with_interval(errors),
                f"{len(right)}/{len(texts)}",
                missed,
            ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--bank", type=Path, required=True, help="trained on DATA/digits")
    options = parser.parse_args()
    rows = measure(Workbench(options.data, Path(), "digits"), compiled(options.bank))
    headers = [
        "levels",
        "longest pause, s",
        "grammar",
        "words",
        "word errors, %",
        "strings right",
        "of those, rejected",
    ]
    print(tabulate(rows, headers, "github", disable_numparse=True))


if __name__ == "__main__":
    main()
