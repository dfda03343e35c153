"""Runs on the unit: measures a slot's Cython runtime, and prints what the static rasr-run's --measure does.

Here `rasr` is the slot's package, which may be of any release. The one argument is the job, in JSON.
"""

import json
import resource
import sys
import time
from collections import Counter
from importlib import import_module
from pathlib import Path
from typing import Any

CHUNK_SECONDS = 0.02  # about what a sound card delivers at a time
TIMED_PASSES = 3


def measure(job: dict[str, Any]) -> list[dict[str, Any]]:
    rate = job["rate"]
    samples = memoryview(Path(job["audio"]).read_bytes())[job["offset"] :].cast(job["typecode"])
    size = int(CHUNK_SECONDS * rate)
    chunks = [samples[start : start + size] for start in range(0, len(samples), size)]
    figures: dict[str, Any] = {"audio_seconds": len(samples) / rate, "baseline_memory_bytes": peak_memory_bytes()}

    started = time.perf_counter()
    from rasr.runtime import Model, Recognizer

    try:
        model = Model(job["model"], backend=job["backend"])
    except Exception as error:
        if job["backend"] == "native":
            raise
        return [{"no_backend": explain(error)}]
    settings = {"sample_rate": rate, "speed_kmh": job["speed_kmh"], "reject": job["reject"]}
    recognizer = Recognizer(model, **settings)
    figures["load_seconds"] = time.perf_counter() - started

    started = time.process_time()
    result, latency = play(recognizer, chunks, rate)
    figures |= {"cpu_seconds": time.process_time() - started, "peak_memory_bytes": peak_memory_bytes()}
    later = [play(recognizer, chunks, rate)[1] for _ in range(job["repeat"] - 1)]
    figures["latencies_seconds"] = [round(seconds, 7) for seconds in (latency, *later)]
    figures["stage_seconds"] = time_stages(model, settings, chunks)
    figures["kernels"] = module("native", "kernels.dispatch").kernels_in_use()
    return [json.loads(module("command.printing", "printing").as_json("", result, None)), figures]


def module(name: str, name_in_first_release: str) -> Any:
    try:
        return import_module(f"rasr.runtime.{name}")
    except ImportError:
        return import_module(f"rasr.runtime.{name_in_first_release}")


def play(recognizer: Any, chunks: list[Any], rate: int) -> tuple[Any, float]:
    """The result, and the seconds from the last sample to it, with any backlog that real time would have left."""
    behind = 0.0
    for chunk in chunks:
        started = time.perf_counter()
        recognizer.accept(chunk)
        behind = max(0.0, behind - len(chunk) / rate) + time.perf_counter() - started
    started = time.perf_counter()
    result = recognizer.finish()
    return result, behind + time.perf_counter() - started


def time_stages(model: Any, settings: dict[str, Any], chunks: list[Any]) -> dict[str, float] | None:
    """The least of a few passes leaves out other programs' turns."""
    try:
        from rasr.runtime.methods.native import Stopwatch
    except ImportError:  # a streaming network's stages are inside the core, and an earlier release's are not timed
        return None
    from rasr.runtime.recognizer import Recognizer, model_of

    watch = Stopwatch(model.backend)
    recognizer = Recognizer(model_of(model.contents, watch), **settings)
    passes = []
    for _ in range(TIMED_PASSES):
        watch.lap("idle")
        for chunk in chunks:
            recognizer.accept(chunk)
        seconds: Any = Counter(watch.lap("intake"))
        recognizer.finish()
        seconds.update(watch.lap("search"))
        passes.append(seconds)
    return {name: min(seconds[name] for seconds in passes) for name in passes[0]}


def peak_memory_bytes() -> int:
    # ru_maxrss outlives exec, so it may be the agent's peak. It serves only where there is no /proc.
    status = Path("/proc/self/status")
    for line in status.read_bytes().splitlines() if status.exists() else []:
        if line.startswith(b"VmHWM:"):
            return int(line.split()[1]) * 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024


def explain(error: Exception) -> str:
    # The slot's error type cannot be imported from a slot whose runtime is broken.
    kind = type(error).__name__
    return str(error) if kind == "RasrError" else f"{kind}: {error}"


if __name__ == "__main__":
    job = json.loads(sys.argv[1])
    sys.path.insert(0, job["slot"])
    try:
        print(*map(json.dumps, measure(job)), sep="\n")
    except Exception as error:
        sys.exit(explain(error))
