"""A result as rasr-run prints it. docs/runtime.md gives both forms."""

import json
import math
from collections.abc import Iterator, Mapping

from rasr.runtime.command.explanation import Explanation
from rasr.runtime.recognizer import Result


def as_json(name: str, result: Result, explanation: Explanation | None) -> str:
    fields = {
        "file": name,
        **result._asdict(),
        "snr_db": None if math.isnan(result.snr_db) else result.snr_db,  # JSON has no NaN
        "words": [word._asdict() for word in result.words],
        "tags": result.tags,
        "values": dict(result.values),
        "alternatives": [each._asdict() for each in result.alternatives],
        "reason": result.reason,
    }
    return json.dumps(fields | ({"explain": explanation._asdict()} if explanation else {}))


def as_text(name: str, result: Result, explanation: Explanation | None, *, timed: bool, with_values: bool) -> str:
    """One line, and below it the details that were asked for."""
    times = f" [{result.start:.2f}-{result.end:.2f}]" if timed else ""
    details = dict(_explained(result, explanation)) if explanation else {}
    if result.values and with_values:
        details["tags"] = _assignments(result.values)
    if result.alternatives:
        details["alternatives"] = ", ".join(f"{each.text} ({each.confidence:.3f})" for each in result.alternatives)
    lines = [f"{name}{times}: {result.text or '(rejected)'}", *(f"  {key:14}{text}" for key, text in details.items())]
    return "\n".join(lines)


def _explained(result: Result, explanation: Explanation) -> Iterator[tuple[str, str]]:
    yield "level", f"{explanation.level_db:.1f} dBFS, peak {explanation.peak_db:.1f} dBFS"
    yield "clipping", f"{explanation.clipped:.2%} of the samples: lower the gain" if explanation.clipped else "none"
    like = f", most like {result.condition}" if result.condition else ""
    yield "noise", f"{explanation.noise_db:.1f} dBFS{like}; SNR {result.snr_db:.1f} dB in the speech band"
    yield "set", f"{explanation.set} of {explanation.sets}"
    if explanation.grammar:
        yield "grammar", explanation.grammar
    if result.words:
        yield (
            "words",
            ", ".join(f"{text} {start:.2f}-{end:.2f} ({sure:.3f})" for text, start, end, sure in result.words),
        )
    if result.values:
        yield "tags", _assignments(result.values)
    bar = "nothing is rejected" if explanation.threshold is None else f"the threshold is {explanation.threshold:g}"
    yield "confidence", f"{result.confidence:.3f}; {bar}"
    if result.reason:
        yield "reason", result.reason


def _assignments(values: Mapping[str, str]) -> str:
    return ", ".join(f"{name}={value}" for name, value in values.items())
