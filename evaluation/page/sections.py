"""What the templates show, ready to be laid out."""

from base64 import b64encode
from collections.abc import Iterable, Sequence
from io import BytesIO
from typing import NamedTuple

import numpy as np
import soundfile
from markupsafe import Markup

from rasr.corpus.manifest import Corpus, Utterance
from rasr.corpus.mixing import PADDING_SECONDS
from rasr.corpus.signals import Samples, resample
from rasr.corpus.word_errors import ErrorRate
from rasr.evaluation.breakdown import Failure, by_speaker, confusions, worst_utterances
from rasr.evaluation.comparison import Comparison, Entry
from rasr.evaluation.error_analysis import compensating_stages, examine
from rasr.evaluation.page.bank_chart import bank_chart
from rasr.evaluation.page.utterance_chart import utterance_chart
from rasr.evaluation.report import audio_name
from rasr.evaluation.sniffing import Sniffing, sniffing_of

PLAYED_RATE, PLAYED_PEAK = 16_000, 0.5
MAX_MATRIX_WORDS = 16
LISTED_CONFUSIONS = 12
WORST_UTTERANCES = 4
MIN_RECORDINGS_FOR_INTERVAL = 10  # fewer say little about the variance between them


class Confusions(NamedTuple):
    """In all of these, "" stands for no word. A large vocabulary has no `matrix`."""

    entry: Entry
    commonest: list[tuple[str, str, int]]  # said, heard and how often
    columns: list[str]
    matrix: dict[str, list[int]]  # by the word said


class Bank(NamedTuple):
    entry: Entry
    sniffing: Sniffing
    true_conditions: dict[str, str]  # by noise, with "" where it is not known
    chart: Markup


class Case(NamedTuple):
    failure: Failure
    utterance: Utterance
    audio: str
    right_competitors: int  # the other methods that heard it right in that scenario
    sound: str  # as a data URL
    chart: Markup | None  # if the model can be looked into


class Casebook(NamedTuple):
    entry: Entry
    stages: list[str]  # that compensate
    cases: list[Case]


def confusions_of(entry: Entry, corpus: Corpus) -> Confusions:
    pairs = confusions(entry, corpus)
    commonest = [(said, recognised, count) for (said, recognised), count in pairs.most_common() if said != recognised]
    words = sorted({word for pair in pairs for word in pair if word}, key=str.casefold)
    if len(words) > MAX_MATRIX_WORDS:
        return Confusions(entry, commonest[: 3 * LISTED_CONFUSIONS], [], {})
    spoken, answered = map(set, zip(*pairs, strict=True))
    columns = words + [""] * ("" in answered)
    matrix = {said: [pairs[said, recognised] for recognised in columns] for said in [*words, ""] if said in spoken}
    return Confusions(entry, commonest[:LISTED_CONFUSIONS], columns, matrix)


def speakers_of(ranking: Sequence[Entry], corpus: Corpus) -> dict[str, list[ErrorRate]]:
    """Each speaker's rates, with the first entry's hardest speaker on top. Empty if no speaker is named."""
    if not any(utterance.speaker for utterance in corpus.utterances):
        return {}
    rates = [by_speaker(entry, corpus) for entry in ranking]
    speakers = sorted(rates[0], key=lambda speaker: -rates[0][speaker].rate)
    return {speaker: [each[speaker] for each in rates] for speaker in speakers}


def banks_of(comparison: Comparison) -> list[Bank]:
    banks, told = [], comparison.background.true_conditions
    for entry in by_interest(comparison):
        if sniffing := sniffing_of(entry):
            namesakes = {_loosely(condition): condition for condition in sniffing.conditions}
            true = {noise: told.get(noise) or namesakes.get(_loosely(noise), "") for noise in sniffing.estimates_db}
            chart = bank_chart(sniffing, entry.label)
            banks.append(Bank(entry, sniffing, true, chart))
    return banks


def casebooks_of(comparison: Comparison) -> list[Casebook]:
    """The leader's worst utterances. If it leaves the picture as it is, also those of the best that doesn't."""
    cars = [entry for entry in by_interest(comparison) if not entry.system.workstation_only]
    compensating = [entry for entry in cars if _compensating_stages(entry)]
    return [_casebook(comparison, entry) for entry in dict.fromkeys(cars[:1] + compensating[:1])]


def by_interest(comparison: Comparison) -> list[Entry]:
    """The leader, the best of all, the leader's nearest competitors within the limits, and then the rest by rank."""
    ranking = comparison.ranking
    return list(dict.fromkeys([comparison.leader, ranking[0], *comparison.eligible[:3], *ranking]))


def facts_of(comparison: Comparison) -> list[tuple[str, str]]:
    playback, scenarios = comparison.playback, comparison.scenarios
    utterances = playback.corpus.utterances
    counts = {
        "words": sum(len(each.words) for each in utterances),
        "slots": sum(len(each.slots) for each in utterances),
    }
    speech = f"{len(utterances):,} utterances of " + " and ".join(
        f"{count:,} {unit}" for unit, count in counts.items() if count
    )
    facts = [("Test speech", f"{playback.corpus.path}: {speech}, played at {playback.sample_rate:,} Hz")]
    if noisy := [scenario for scenario in scenarios if scenario.noises]:
        noises, snrs = _joined(each.name for each in noisy), _joined(f"{each.snr_db:zg}" for each in noisy)
        padding = f"{PADDING_SECONDS} s of silence at each end before mixing" if playback.padded else "none"
        if playback.padded and any(entry.system.workstation_only for entry in comparison.ranking):
            padding += ", but none for the workstation-only methods"
        facts += [("Test noise", f"{noises}; at {snrs} dB SNR, from 300 to 3,400 Hz"), ("Padding", padding)]
    if grammar := comparison.leader.system.grammar:
        facts.append(("Grammar", grammar))
    if scenarios[0].other_microphone:
        facts.append(("Channel", "filtered as by another microphone"))
    return [*facts, *(comparison.background.facts or _training_facts(comparison)), ("Seed", str(playback.seed))]


def _training_facts(comparison: Comparison) -> list[tuple[str, str]]:
    """As far as the banks themselves tell."""
    descriptions = (entry.system.contents.description for entry in comparison.ranking)
    profiles = _joined(
        f"{each['profile']}" + " (with simulated noise)" * bool(each.get("simulated"))
        for each in descriptions
        if "profile" in each
    )
    return [("Training profile", profiles)] if profiles else []


def _casebook(comparison: Comparison, entry: Entry) -> Casebook:
    playback, system, cases = comparison.playback, entry.system, []
    for failure in worst_utterances(entry, playback.corpus, WORST_UTTERANCES):
        utterance = playback.corpus.utterances[failure.place]
        (samples,) = playback.versions(failure.place, [failure.score.scenario])
        chart = None
        if system.staged:
            analysis = examine(system.contents, samples, playback.sample_rate, utterance.words, system.grammar)
            chart = utterance_chart(analysis, f"Row {utterance.row} as {entry.label} saw it")
        alike = (score for score in comparison.scores if score.scenario == failure.score.scenario)
        right_competitors = sum(not score.by_utterance[failure.place].errors for score in alike)
        sound = _playable(samples, playback.sample_rate)
        cases.append(Case(failure, utterance, audio_name(utterance, playback.corpus), right_competitors, sound, chart))
    return Casebook(entry, _compensating_stages(entry), cases)


def _compensating_stages(entry: Entry) -> list[str]:
    return compensating_stages(entry.system.contents) if entry.system.staged else []


def _playable(samples: Samples, sample_rate: int) -> str:
    """At one level, whatever the recording's, and at a rate that every browser plays."""
    played, flac = resample(samples, sample_rate, PLAYED_RATE), BytesIO()
    soundfile.write(flac, played * (PLAYED_PEAK / np.abs(played).max()), PLAYED_RATE, "PCM_16", format="FLAC")
    return f"data:audio/flac;base64,{b64encode(flac.getvalue()).decode()}"


def _loosely(name: str) -> str:
    return name.casefold().replace("_", "-").replace(" ", "-")


def _joined(names: Iterable[str]) -> str:
    return ", ".join(dict.fromkeys(names))
