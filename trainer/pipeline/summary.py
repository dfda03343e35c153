"""What a training run built, and how well that does on the held-out recordings."""

import math
from dataclasses import dataclass
from textwrap import fill

from tabulate import tabulate

from rasr.corpus.word_errors import ErrorRate, pooled
from rasr.trainer.data.recordings import Recordings
from rasr.trainer.pipeline.run import TrainingRun
from rasr.trainer.tuning.trials import Trial, play

SNRS_DB = (20, 10, 5, 0, -5)
FACT_WIDTH = 100
TRUSTED_SPEAKERS = 5  # among the held-out ones


@dataclass(frozen=True)
class Summary:
    facts: list[tuple[str, str]]
    clean: ErrorRate
    noisy: dict[str, list[ErrorRate]]  # for each condition, at each of SNRS_DB

    def __str__(self) -> str:
        rows = [
            [name, *(f"{100 * each.rate:.1f}" for each in rates), with_interval(pooled(rates))]
            for name, rates in self.noisy.items()
        ]
        headers = ["condition", *(f"{snr_db} dB" for snr_db in SNRS_DB), "mean (95% interval)"]
        return "\n".join(
            [
                tabulate(self.facts, tablefmt="plain", disable_numparse=True),
                "",
                f"Word errors in percent on the {self.clean.words} held-out words, in the training noises:",
                f"clean: {with_interval(self.clean)}",
                tabulate(rows, headers, disable_numparse=True, colalign=["left"] + ["right"] * (len(headers) - 1)),
            ]
        )


def summarise(run: TrainingRun) -> Summary:
    held_out, conditions = run.recordings.held_out, run.profile.conditions
    cells = [(0, math.inf), *((number, snr_db) for number in range(len(conditions)) for snr_db in SNRS_DB)]
    trials = [Trial(recording, *cell, seed) for cell in cells for seed, recording in enumerate(held_out)]
    errors = iter([outcome.errors for (outcome,) in play(run, [run.builder.contents()], trials, "Scoring")])
    rates = iter([ErrorRate(tuple(next(errors) for _ in held_out)) for _ in cells])
    clean = next(rates)
    noisy = {each.name + " (simulated)" * each.simulated: [next(rates) for _ in SNRS_DB] for each in conditions}
    return Summary(_facts(run), clean, noisy)


def held_out_facts(recordings: Recordings) -> list[tuple[str, str]]:
    speakers = recordings.held_out_speakers
    whose = f"{speakers} other speaker{'s' * (speakers > 1)}" if speakers else "the same speakers"
    facts = {"held out": f"{len(recordings.held_out)} recordings by {whose}", "caution": speaker_caution(speakers)}
    return [(name, fill(fact, FACT_WIDTH)) for name, fact in facts.items() if fact]


def speaker_caution(held_out_speakers: int) -> str:
    if not held_out_speakers:
        return (
            "too few speakers: no new voice was tested, and one may get several times the errors. "
            "Name two or more speakers in the corpus, who say the same words"
        )
    if held_out_speakers < TRUSTED_SPEAKERS:
        return "too few speakers to trust the errors: voices differ by far more than the intervals show"
    return ""


def validated_facts(own: list[tuple[str, str]], validation: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """A bank's `own` facts, but for those of the test, which was of the `validation` bank."""
    tested = {name: fact for name, fact in validation if name in ("held out", "caution")}
    tested["held out"] += ", in a first training; the bank was then trained on every speaker"
    return [(name, tested.get(name, fact)) for name, fact in own if name != "caution" or name in tested]


def _facts(run: TrainingRun) -> list[tuple[str, str]]:
    assert run.builder.hmm is not None
    recordings, description = run.recordings, run.builder.description
    grammar = "one at a time" if recordings.isolated else "in any sequence"
    return [
        ("method", description["method"]),
        ("words", f"{len(recordings.words)}, {grammar}, at {recordings.sample_rate} Hz"),
        *_lexicon_facts(run),
        ("trained on", f"{len(run.copies)} copies of {len(recordings.training)} recordings"),
        *held_out_facts(recordings),
        *_kept_facts(run),
        (
            "rejects",
            "simulated sounds, speech played backwards" + f", {len(run.others)} recordings" * bool(run.others),
        ),
        ("HMM sets", f"{description['sets']}, of {len(run.builder.hmm.stay)} states"),
        ("stages", fill(" > ".join(run.builder.stages), FACT_WIDTH)),
    ]


def _kept_facts(run: TrainingRun) -> list[tuple[str, str]]:
    if (kept := run.builder.sections.get("held_out")) is None:
        return []
    count = len(kept.settings["texts"])
    return [("in the bank", f"the audio of {count} held-out recordings and of each noise; none in a compiled model")]


def _lexicon_facts(run: TrainingRun) -> list[tuple[str, str]]:
    if run.phones is None:
        return []
    topology, words = run.phones.topology, run.recordings.words
    facts = {
        "phones": f"{len(topology.phone_sizes)}; words never recorded: {topology.word_counts.count(0)}",
        "left out": run.recordings.vocabulary.left_out,
        "homophones": ", ".join(
            f"{words[word]} is given as {words[other]}" for word, other in topology.homophones.items()
        ),
    }
    return [(name, fill(fact, FACT_WIDTH)) for name, fact in facts.items() if fact]


def with_interval(errors: ErrorRate) -> str:
    low, high = errors.interval
    return f"{100 * errors.rate:.1f} ({100 * low:.1f}-{100 * high:.1f})"
