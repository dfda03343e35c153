"""Each section gives the rows of one table. Errors are in percent, with their 95% intervals."""

import time
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import islice

import numpy as np

from rasr.corpus.listings import list_entries
from rasr.corpus.manifest import Corpus, read_corpus
from rasr.corpus.word_errors import ErrorRate, WordErrors, count_errors, pooled
from rasr.runtime import Model, Recognizer
from rasr.trainer.pipeline.summary import with_interval
from tools.benchmark.cost.sphinx_run import transcribe
from tools.benchmark.english.systems import RATE, Bench, Pcm, Sphinx, corpus_of, played, recognise, values_of
from tools.benchmark.tables import Rows
from tools.english.corpora import DIGITS, accented_digits, is_digit_string, talk
from tools.english.trials import COMMANDS

CABIN_SNRS_DB = (10, 5, 0, -5)
TIMED_ORDERS, TIMED_PASSES = 40, 3
ONSETS = [*"bdfghjklmnprstvwz", "br", "ch", "sh", "st", "tr"]
VOWELS, CODAS = ["a", "e", "i", "o", "u", "ai", "ee"], ["", "", "", "n", "l", "r", "s", "m", "k"]


def orders(bench: Bench) -> Rows:
    """Orders with any slot wrong, by forced choice."""
    corpus, model, sphinx = orders_under_test(bench)
    recognizer, cabins = Recognizer(model, reject=False), []
    yield [f"{len(corpus.utterances)} orders", "rasr", "PocketSphinx"]
    others = [bench.scenario(10, [noise]) for noise in ("cafe", "street", "rain")]
    for scenario in (*map(bench.scenario, (None, *CABIN_SNRS_DB)), *others):
        recognised = [
            (recognise(recognizer, pcm).values, values_of(model, sphinx.words(pcm))) for pcm in played(corpus, scenario)
        ]
        rates = [
            _share(found != dict(each.slots) for found, each in zip(system, corpus.utterances, strict=True))
            for system in zip(*recognised, strict=True)
        ]
        yield [scenario.name, *map(with_interval, rates)]
        if scenario.name.startswith("cabins"):
            cabins.append(rates)
    yield ["cabin score", *(with_interval(pooled(system)) for system in zip(*cabins, strict=True))]


def rejection(bench: Bench) -> Rows:
    """At the default threshold, in the cabins at 10 dB."""
    corpus, model, _ = orders_under_test(bench)
    scenario, recognizer = bench.scenario(10), Recognizer(model, reject=False)
    results = [recognise(recognizer, pcm) for pcm in played(corpus, scenario)]
    yield ["", "of", "percent"]
    for name, right in ("right orders rejected", True), ("wrong orders rejected", False):
        pairs = zip(results, corpus.utterances, strict=True)
        rejected = [
            result.confidence < model.threshold
            for result, each in pairs
            if (result.values == dict(each.slots)) == right
        ]
        yield [name, len(rejected), with_interval(_share(rejected)) if rejected else ""]
    recognizers = {"orders": Recognizer(model), "car": Recognizer(Model(bench.compiled("car")))}
    sentences = played(corpus_of(talk(bench.corpora)), scenario)
    accepted = [[bool(recognise(each, pcm).text) for each in recognizers.values()] for pcm in sentences]
    for name, column in zip(recognizers, zip(*accepted, strict=True), strict=True):
        yield [f"talk accepted under `{name}`", len(column), with_interval(_share(column))]


def commands(bench: Bench) -> Rows:
    """The ten words of `commands` from text, by forced choice."""
    corpus = read_corpus(bench.data / "commands/test.csv")
    hear = partial(_words, Recognizer(ten_words(bench), reject=False))
    rates = [_word_errors(corpus, played(corpus, bench.scenario(snr_db)), hear) for snr_db in (None, *CABIN_SNRS_DB)]
    yield ["words", "clean", *(f"{snr_db} dB" for snr_db in CABIN_SNRS_DB), "cabin score"]
    yield [rates[0].words, *(f"{100 * each.rate:.1f}" for each in rates), with_interval(pooled(rates[1:]))]


def digits(bench: Bench) -> Rows:
    """Digit errors in clean strings of any length, by forced choice."""
    grammar = bench.grammar("digits", f"public <string> = ({' | '.join((*DIGITS, 'oh'))})+;")
    systems = (
        partial(_words, Recognizer(Model(bench.compiled(grammar)), reject=False)),
        Sphinx(grammar, bench.work).words,
    )
    an4 = [each for each in list_entries(bench.data / "an4/test.csv") if is_digit_string(each.text)]
    yield ["", "digits", "rasr", "PocketSphinx"]
    for name, entries in ("an4", an4), ("speechocean762", accented_digits(bench.corpora)):
        corpus = corpus_of(entries)
        rates = [_word_errors(corpus, played(corpus, bench.scenario(None)), hear) for hear in systems]
        yield [name, rates[0].words, *map(with_interval, rates)]


def names(bench: Bench) -> Rows:
    """The two names of `wake` among made-up ones, by forced choice, in the cabins at 10 dB."""
    corpus, recognizer = read_corpus(bench.data / "wake/test.csv"), Recognizer(_open_list(bench), reject=False)
    recognizer.set_list("names", [*_made_up_names(998), *sorted({each.words[0] for each in corpus.utterances})])
    recognised = zip(played(corpus, bench.scenario(10)), corpus.utterances, strict=True)
    wrong = [recognise(recognizer, pcm).text != each.words[0] for pcm, each in recognised]
    yield ["recordings", "wrong in a list of 1,000"]
    yield [len(wrong), with_interval(_share(wrong))]


def cost(bench: Bench) -> Rows:
    """Sizes, and CPU on one thread for audio in the cabins at 10 dB."""
    corpus, model, sphinx = orders_under_test(bench)
    audio = list(islice(played(corpus, bench.scenario(10)), TIMED_ORDERS))
    spoken_names = list(played(read_corpus(bench.data / "wake/test.csv"), bench.scenario(10)))
    listed, entries = Recognizer(_open_list(bench)), _made_up_names(10_000)
    setting = _least_cpu(partial(listed.set_list, "names", entries[:1000]))
    listed.set_list("names", entries)
    decoder = sphinx.decoder
    theirs = cpu_a_second(lambda pcm: transcribe(decoder, pcm.tobytes()), audio)
    ours, with_list = (
        cpu_a_second(partial(recognise, Recognizer(model)), audio),
        cpu_a_second(partial(recognise, listed), spoken_names),
    )
    yield ["", "measured"]
    yield ["model with `orders`", f"{bench.compiled(bench.data / 'orders/orders.gram').stat().st_size:,} bytes"]
    yield ["model with `car` and an open list", f"{bench.compiled('car', ['contacts']).stat().st_size:,} bytes"]
    yield ["CPU for a second of `orders`", f"{1000 * ours:.2f} ms: 1/{theirs / ours:.0f} of PocketSphinx's"]
    yield ["setting a list of 1,000 names", f"{setting:.3f} s"]
    yield ["CPU with a list of 10,000 names", f"{with_list / ours:.1f} times that of `orders`"]


def orders_under_test(bench: Bench) -> tuple[Corpus, Model, Sphinx]:
    grammar = bench.data / "orders/orders.gram"
    model = Model(bench.compiled(grammar))
    return read_corpus(bench.data / "orders/test.csv", tags=model.tags()), model, Sphinx(grammar, bench.work)


def ten_words(bench: Bench) -> Model:
    return Model(bench.compiled(bench.grammar("commands", f"public <word> = {' | '.join(COMMANDS)};")))


def _open_list(bench: Bench) -> Model:
    return Model(bench.compiled(bench.grammar("names", "public <name> = <names>; <names> = <VOID>;"), ["names"]))


def _made_up_names(count: int) -> list[str]:
    """Half are one word and half two, of two or three syllables each."""
    rng, made = np.random.default_rng(0), dict[str, None]()

    def word() -> str:
        return "".join(
            rng.choice(parts) for _ in range(rng.integers(2, 4)) for parts in (ONSETS, VOWELS, CODAS)
        ).title()

    while len(made) < count:
        made[" ".join(word() for _ in range(1 + len(made) % 2))] = None
    return list(made)


def _words(recognizer: Recognizer, pcm: Pcm) -> list[str]:
    return recognise(recognizer, pcm).text.split()


def _word_errors(corpus: Corpus, audio: Iterable[Pcm], hear: Callable[[Pcm], Sequence[str]]) -> ErrorRate:
    return ErrorRate(
        tuple(count_errors(each.words, hear(pcm)) for each, pcm in zip(corpus.utterances, audio, strict=True))
    )


def _share(flags: Iterable[bool]) -> ErrorRate:
    return ErrorRate(tuple(WordErrors(1, int(flag), 0, 0) for flag in flags))


def cpu_a_second(hear: Callable[[Pcm], object], audio: Sequence[Pcm]) -> float:
    return _least_cpu(lambda: list(map(hear, audio))) / (sum(map(len, audio)) / RATE)


def _least_cpu(work: Callable[[], object]) -> float:
    spent = []
    for _ in range(TIMED_PASSES):
        started = time.process_time()
        work()
        spent.append(time.process_time() - started)
    return min(spent)
