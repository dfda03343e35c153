"""Tries one slot's recogniser, or measures it on one file, and prints the outcome as a line of JSON.

This is a script for a fresh interpreter, in which `rasr` is the slot's package and not the agent's. That package may
be of any release. The one argument is the job, in JSON.
"""

import json
import resource
import sys
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

CHUNK_SECONDS = 0.02  # about what a sound card delivers at a time
TRIAL_SECONDS = 0.5
TIMED_PASSES = 3
MAX_RESULT_BYTES = 5000  # so that the reply fits in a frame


def try_out(job: dict[str, Any]) -> dict[str, Any]:
    """Recognise a moment of silence, and then each of the sounds on standard input."""
    from rasr.runtime import Model, Recognizer

    recognizer = Recognizer(Model(Path(job["model"])), sample_rate=job["sample_rate"], reject=False)
    silence = bytes(2 * int(TRIAL_SECONDS * job["sample_rate"]))
    texts = []
    for pcm in [silence, *map(sys.stdin.buffer.read, job["trial"])]:
        recognizer.accept(memoryview(pcm).cast("h"))
        texts.append(recognizer.finish().text)
    return {"texts": texts[1:]}


def measure(job: dict[str, Any]) -> dict[str, Any]:
    """Recognise the job's audio as if it came from a microphone."""
    pcm, rate = memoryview(Path(job["audio"]).read_bytes()), job["sample_rate"]
    samples = pcm.cast("f") if job["encoding"] == "f32le" else pcm.cast("h")
    chunk_size = max(1, int(CHUNK_SECONDS * rate))
    chunks = [samples[start : start + chunk_size] for start in range(0, len(samples), chunk_size)]
    baseline_memory = peak_memory_bytes()

    started = time.perf_counter()
    from rasr.runtime import Model, Recognizer
    from rasr.runtime.native import kernels_in_use

    backend: dict[str, Any] = {} if job.get("backend", "native") == "native" else {"backend": job["backend"]}
    try:
        model = Model(Path(job["model"]), **backend)
    except Exception as error:
        if not backend:
            raise
        too_old = isinstance(error, TypeError)
        return {"no_backend": "the bundle's runtime has no back ends; compile it again" if too_old else explain(error)}

    def new_recognizer() -> Any:
        return Recognizer(model, sample_rate=rate, speed_kmh=job.get("speed_kmh"), reject=job.get("reject", True))

    recognizer = new_recognizer()
    load_seconds = time.perf_counter() - started

    cpu_started = time.process_time()
    result, latency_seconds = hear(recognizer, chunks, rate)
    figures = {
        "audio_seconds": len(samples) / rate,
        "cpu_seconds": time.process_time() - cpu_started,
        "latency_seconds": latency_seconds,
        "load_seconds": load_seconds,
        "peak_memory_bytes": peak_memory_bytes(),
        "baseline_memory_bytes": baseline_memory,
    }
    # Only now, so that neither is in the figures above.
    later = [round(hear(recognizer, chunks, rate)[1], 7) for _ in range(job.get("repeat", 1) - 1)]
    stages = time_stages(new_recognizer, chunks) if job.get("stages") else None
    return {
        "result": fields_of(result),
        "kernels": kernels_in_use(),
        "figures": figures,
        "later_latencies": later,
        "stages": stages,
    }


def fields_of(result: Any) -> dict[str, Any]:
    """What the slot's own rasr-run --json would print, but for the file's name."""
    try:
        from rasr.runtime.command.printing import as_json
    except ImportError:
        return dict(result._asdict())
    fields: dict[str, Any] = json.loads(as_json("", result, None))
    del fields["file"]
    if len(json.dumps(fields)) > MAX_RESULT_BYTES:
        fields["words"] = None
    return fields


def hear(recognizer: Any, chunks: list[Any], rate: int) -> tuple[Any, float]:
    """The result, and the seconds from the last sample to it."""
    # The audio goes in at full speed, while `behind` follows how late each chunk would be done if it came
    # in real time. A unit that cannot keep up so shows its backlog in the latency.
    behind = 0.0
    for chunk in chunks:
        started = time.perf_counter()
        recognizer.accept(chunk)
        behind = max(0.0, behind - len(chunk) / rate) + time.perf_counter() - started
    started = time.perf_counter()
    result = recognizer.finish()
    return result, behind + time.perf_counter() - started


def time_stages(new_recognizer: Callable[[], Any], chunks: list[Any]) -> dict[str, float] | None:
    """Seconds in each stage, if the runtime can tell. The least of a few passes leaves out other programs' turns."""
    try:
        from rasr.runtime.methods.native import Stopwatch
    except ImportError:
        return None
    with Stopwatch() as watch:
        recognizer = new_recognizer()
    if len(watch.lap("idle")) == 1:  # a streaming network's stages are inside the core
        return None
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
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def explain(error: Exception) -> str:
    # The slot's error type cannot be imported from a slot whose runtime is broken.
    kind = type(error).__name__
    return str(error) if kind == "RasrError" else f"{kind}: {error}"


if __name__ == "__main__":
    job = json.loads(sys.argv[1])
    sys.path.insert(0, job["slot"])
    try:
        print(json.dumps(measure(job) if "audio" in job else try_out(job)))
    except Exception as error:
        sys.exit(explain(error))
