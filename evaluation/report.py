"""Scores as a table for the terminal, and as CSV files."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from tabulate import tabulate

from rasr.corpus.manifest import Corpus, Utterance
from rasr.corpus.spreadsheet import as_text, csv_bytes
from rasr.corpus.word_errors import ErrorRate, pooled
from rasr.evaluation.meaning import INTENT, MeaningErrors, pooled_meaning, slots_text
from rasr.evaluation.scores import Hypothesis, Score

RESULTS_FILE = "results.csv"
CSV_COLUMNS = (
    *("model", "noise", "snr_db", "words", "errors", "substitutions", "deletions", "insertions"),
    *("error_rate", "interval_low", "interval_high"),
)
UTTERANCE_COLUMNS = (
    *("model", "noise", "snr_db", "row", "audio", "speaker", "text", "heard"),
    *("substitutions", "deletions", "insertions", "chosen_condition", "estimated_snr_db"),
)
TABLE_COLUMNS = ("model", "noise", "SNR dB", "words", "sub", "del", "ins", "error %", "95% interval")
# For a corpus with slots.
MEANING_COLUMNS = (
    *("sentences", "wrong_sentences", "sentence_error_rate", "sentence_interval_low", "sentence_interval_high"),
    *("slots", "slot_errors"),
)
UTTERANCE_MEANING_COLUMNS = ("slots", "heard_slots", "wrong_sentence", "wrong_slots")
MEANING_TABLE_COLUMNS = ("model", "noise", "SNR dB", "sentences", "wrong", "error %", "95% interval", "slots", "errors")


def results_table(scores: Sequence[Score]) -> str:
    """A line for each score, with the mean of each noise's SNRs and of each model's noises."""
    rows = []
    for heads, group in _with_means(scores):
        result = pooled(group)
        rows.append([*heads, *(f"{count:,}" for count in result.total), *_rate_texts(result)])
    return _table(rows, TABLE_COLUMNS, texts=2)


def meaning_tables(scores: Sequence[Score], corpus: Corpus) -> str:
    """The same lines for whole sentences, and then each model's errors in each slot."""
    intents, rows = [INTENT] * (INTENT in corpus.tags), []
    for heads, group in _with_means(scores):
        meaning = _meaning(group)
        sentences = meaning.sentences
        rows.append(
            [
                *(*heads, f"{sentences.words:,}", f"{sentences.errors:,}", *_rate_texts(sentences)),
                *(f"{meaning.slots:,}", f"{meaning.slot_errors:,}"),
                *(f"{100 * meaning.errors_in(tag) / sentences.words:.1f}" for tag in intents),
            ]
        )
    by_model = {model: _meaning(list(own)) for model, own in groupby(scores, lambda score: score.model)}
    by_slot = [
        [tag, *(f"{each.errors_in(tag):,}" for each in by_model.values())] for tag in scored_tags(scores, corpus)
    ]
    columns = [*MEANING_TABLE_COLUMNS, *("intent error %" for _ in intents)]
    return f"{_table(rows, columns, texts=2)}\n\n{_table(by_slot, ['errors in slot', *by_model], texts=1)}"


def scored_tags(scores: Sequence[Score], corpus: Corpus) -> list[str]:
    """The corpus's, and then any others that were heard."""
    return list(dict.fromkeys([*corpus.tags, *sorted(error.tag for error in _meaning(scores).confusions)]))


def results_csv(scores: Sequence[Score], corpus: Corpus) -> bytes:
    """A row for each score, and no means. Rates are fractions."""
    tags = scored_tags(scores, corpus)
    rows = (
        (*_run_cells(each), each.words, each.errors, *each.total[1:], *rate_cells(each), *_meaning_cells(each, tags))
        for each in scores
    )
    more = [*MEANING_COLUMNS, *(as_text(f"errors_in_{tag}") for tag in tags)] if corpus.tags else []
    return csv_bytes([*CSV_COLUMNS, *more], rows)


def utterances_csv(scores: Sequence[Score], corpus: Corpus) -> bytes:
    """A row for each utterance of each score."""
    spoken = [
        (each.row, *map(as_text, (audio_name(each, corpus), each.speaker, " ".join(each.words))))
        for each in corpus.utterances
    ]
    rows = (
        (*run, *said, as_text(result.text), *errors[1:], *_cabin_cells(result), *_slot_cells(score, corpus, place))
        for score, run in zip(scores, map(_run_cells, scores), strict=True)
        for place, (said, result, errors) in enumerate(zip(spoken, score.results, score.by_utterance, strict=True))
    )
    return csv_bytes([*UTTERANCE_COLUMNS, *(UTTERANCE_MEANING_COLUMNS if corpus.tags else ())], rows, marked=True)


def audio_name(utterance: Utterance, corpus: Corpus) -> str:
    """The recording's path, from the corpus's folder if it lies in there."""
    audio, folder = utterance.audio, corpus.path.parent
    return str(audio.relative_to(folder) if audio.is_relative_to(folder) else audio)


def rate_cells(result: ErrorRate) -> list[str]:
    """The rate and the ends of its interval, as fractions."""
    return [f"{rate:.5f}" for rate in (result.rate, *result.interval)]


def _run_cells(score: Score) -> tuple[str, str, str]:
    return as_text(score.model), as_text(score.scenario.name), _snr(score)


def _cabin_cells(result: Hypothesis) -> tuple[str, float | None]:
    return as_text(result.condition or ""), result.snr_db


def _meaning_cells(score: Score, tags: Sequence[str]) -> list[object]:
    if (meaning := score.meaning) is None:
        return []
    sentences = [meaning.sentences.words, meaning.sentences.errors, *rate_cells(meaning.sentences)]
    return [*sentences, meaning.slots, meaning.slot_errors, *map(meaning.errors_in, tags)]


def _slot_cells(score: Score, corpus: Corpus, place: int) -> list[object]:
    if score.meaning is None:
        return []
    said, recognised, errors = corpus.utterances[place], score.results[place], score.meaning.runs[0][place]
    wrong = " ".join(error.tag for error in errors.errors)
    return [as_text(slots_text(said.slots)), as_text(slots_text(recognised.slots)), int(errors.wrong), as_text(wrong)]


def _with_means(scores: Sequence[Score]) -> Iterator[tuple[tuple[str, str, str], list[Score]]]:
    """The model, noise and SNR of each line of a table, and the scores that it pools."""
    for model, of_model in groupby(scores, lambda score: score.model):
        by_noise = [list(each) for _, each in groupby(of_model, lambda score: score.scenario.name)]
        for at_each_snr in by_noise:
            noise = at_each_snr[0].scenario.name
            yield from (((model, noise, _snr(score)), [score]) for score in at_each_snr)
            if len(at_each_snr) > 1:
                yield (model, noise, "mean"), at_each_snr
        if len(by_noise) > 1:
            yield (model, "all", "mean"), [score for each in by_noise for score in each]


def _meaning(scores: Sequence[Score]) -> MeaningErrors:
    return pooled_meaning(score.meaning for score in scores)


def _rate_texts(result: ErrorRate) -> list[str]:
    low, high = result.interval
    return [f"{100 * result.rate:.1f}", f"{100 * low:.1f} - {100 * high:4.1f}"]


def _table(rows: Sequence[Sequence[str]], columns: Sequence[str], *, texts: int) -> str:
    alignment = ["left"] * texts + ["right"] * (len(columns) - texts)
    return tabulate(rows, columns, colalign=alignment, disable_numparse=True)


def _snr(score: Score) -> str:
    return "" if score.scenario.snr_db is None else f"{score.scenario.snr_db:zg}"
