"""How a profile stands against the transcripts, the workstation and the user's limits."""

from collections.abc import Mapping, Sequence
from functools import cache, partial
from pathlib import Path

from rasr.firmware_bridge.host.bundle import sha256
from rasr.firmware_bridge.host.inputs import Recording
from rasr.firmware_bridge.host.self_test import model_in
from rasr.firmware_bridge.host.unit import Unit, current_slot
from rasr.firmware_bridge.wire.messages import Fields
from rasr.runtime import Model, RasrError, Recognizer


def units_model(unit: Unit, copy: Path | None) -> Model:
    """The model that the unit runs: the user's `copy`, or else its own."""
    due = current_slot(unit.ready_info())["model"]
    if not copy:
        return model_in(unit.fetch_model(), "the unit's model")
    model = Model(copy)
    if sha256(copy.read_bytes()) != due:
        raise RasrError(f"{copy}: is not the model in the unit's current slot; leave out --model to fetch that")
    return model


def error_rate(recordings: Sequence[Recording], results: Sequence[Fields]) -> Fields:
    """Word errors on the unit. A rejected utterance loses its words."""
    # Imported here, as NumPy would slow the start of every command.
    from rasr.corpus.word_errors import ErrorRate, count_errors
    from rasr.corpus.words import split_words

    pairs = zip(recordings, results, strict=True)
    rate = ErrorRate(tuple(count_errors(said.words or (), split_words(result["text"])) for said, result in pairs))
    return {"words": rate.words, "errors": rate.errors, "error_rate": rate.rate, "error_interval": rate.interval}


def agreement(
    model: Model,
    recordings: Sequence[Recording],
    results: Sequence[Fields],
    *,
    reject: bool,
    speed_kmh: float | None,
) -> Fields:
    """The share of files in which the workstation hears what the unit did, and the others."""
    recognizer_at = cache(partial(Recognizer, model, reject=reject, speed_kmh=speed_kmh))
    differences = []
    for recording, result in zip(recordings, results, strict=True):
        recognizer = recognizer_at(sample_rate=recording.audio.sample_rate)
        recognizer.accept(recording.audio.samples)
        if (text := recognizer.finish().text) != result["text"]:
            differences.append({"file": recording.name, "unit": result["text"], "workstation": text})
    return {"agreement": 1 - len(differences) / len(results), "differences": differences}


def check_limits(profile: Fields, limit_by_figure: Mapping[str, float | None]) -> list[Fields]:
    limits = {figure: limit for figure, limit in limit_by_figure.items() if limit is not None}
    if unknown := next((figure for figure in limits if profile[figure] is None), None):
        raise RasrError(f"the files hold no audio, so there is no {unknown} to hold to a limit")
    return [
        {"figure": figure, "limit": limit, "value": profile[figure], "met": profile[figure] <= limit}
        for figure, limit in limits.items()
    ]
