"""From what the unit measured on each file to the figures of a profile."""

import math
import statistics
from collections.abc import Mapping, Sequence

from rasr.firmware_bridge.wire.messages import Fields

NATIVE = "native"
WORST = ("latency_seconds", "load_seconds", "peak_memory_bytes", "baseline_memory_bytes")


def file_result(name: str, result: Fields, figures: Fields) -> Fields:
    """One entry of `results`."""
    return {**result, "file": name, **figures, **_totals([figures]), "latency_seconds": figures["latencies_seconds"][0]}


def combine(results: Mapping[str, list[Fields]], missing: Mapping[str, str]) -> Fields:
    """The first back end's figures and results and, if there are others, all of them side by side."""
    first = next(iter(results))
    profile = {"backend": first, **_summary(results[first]), "results": results[first]}
    if len(results) > 1:
        profile["backends"] = {
            name: {"unavailable": missing[name]} if name in missing else _beside_native(each, results[NATIVE])
            for name, each in results.items()
        }
    return profile


def percentile(values: Sequence[float], share: float) -> float:
    """By nearest rank, so it is a value that was seen, and the worst one until there are enough."""
    return sorted(values)[math.ceil(share * len(values)) - 1]


def _beside_native(results: list[Fields], native: list[Fields]) -> Fields:
    same = sum(ours["text"] == theirs["text"] for ours, theirs in zip(results, native, strict=True))
    return {**_summary(results), "agreement_with_native": same / len(results)}


def _summary(results: list[Fields]) -> Fields:
    latencies = [seconds for result in results for seconds in result["latencies_seconds"]]
    stages = [result["stage_seconds"] for result in results]
    return {
        **_totals(results),
        **{figure: max(result[figure] for result in results) for figure in WORST},
        "latency_median_seconds": statistics.median(latencies),
        "latency_p99_seconds": percentile(latencies, 0.99),
        "latency_count": len(latencies),
        "stage_seconds": {name: sum(each[name] for each in stages) for name in stages[0]} if all(stages) else None,
    }


def _totals(figures: Sequence[Fields]) -> Fields:
    audio, cpu = (sum(each[name] for each in figures) for name in ("audio_seconds", "cpu_seconds"))
    return {"audio_seconds": audio, "cpu_seconds": cpu, "real_time_factor": cpu / audio if audio else None}
