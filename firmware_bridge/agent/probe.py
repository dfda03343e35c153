"""Measures one slot's recogniser on one file, and prints the figures as a line of JSON.

This is a script for a fresh interpreter, in which `rasr` is the slot's package and not the agent's.
Its one argument is the job, in JSON.
"""

import json
import resource
import sys
import time
from pathlib import Path
from typing import Any

CHUNK_SECONDS = 0.02  # about what a sound card delivers at a time
TRIAL_SECONDS = 0.5


def measure(job: dict[str, Any]) -> dict[str, Any]:
    """Recognise the job's audio, or with none a moment of silence, as if it came from a microphone."""
    pcm = Path(job["audio"]).read_bytes() if "audio" in job else None
    baseline_memory = peak_memory_bytes()

    started = time.perf_counter()
    from rasr.runtime import Model, Recognizer
    from rasr.runtime.kernels import kernels_in_use

    model = Model(Path(job["model"]))
    rate = job.get("sample_rate", model.sample_rate)
    recognizer = Recognizer(model, sample_rate=rate, speed_kmh=job.get("speed_kmh"), reject=job.get("reject", True))
    load_seconds = time.perf_counter() - started

    if pcm is None:
        pcm = bytes(2 * int(TRIAL_SECONDS * rate))
    samples = memoryview(pcm).cast("f") if job.get("encoding") == "f32le" else memoryview(pcm).cast("h")
    chunk_size = max(1, int(CHUNK_SECONDS * rate))

    # The audio goes in at full speed, while `behind` follows how late each chunk would be done if it came
    # in real time. A unit that cannot keep up so shows its backlog in the latency.
    behind = 0.0
    cpu_started = time.process_time()
    for start in range(0, len(samples), chunk_size):
        chunk = samples[start : start + chunk_size]
        started = time.perf_counter()
        recognizer.accept(chunk)
        behind = max(0.0, behind - len(chunk) / rate) + time.perf_counter() - started
    started = time.perf_counter()
    result = recognizer.finish()
    latency_seconds = behind + time.perf_counter() - started
    cpu_seconds = time.process_time() - cpu_started

    return {
        "result": result._asdict(),
        "kernels": kernels_in_use(),
        "figures": {
            "audio_seconds": len(samples) / rate,
            "cpu_seconds": cpu_seconds,
            "latency_seconds": latency_seconds,
            "load_seconds": load_seconds,
            "peak_memory_bytes": peak_memory_bytes(),
            "baseline_memory_bytes": baseline_memory,
        },
    }


def peak_memory_bytes() -> int:
    # ru_maxrss outlives exec, so it may be the agent's peak. It serves only where there is no /proc.
    status = Path("/proc/self/status")
    for line in status.read_bytes().splitlines() if status.exists() else []:
        if line.startswith(b"VmHWM:"):
            return int(line.split()[1]) * 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


if __name__ == "__main__":
    job = json.loads(sys.argv[1])
    sys.path.insert(0, job["slot"])
    try:
        print(json.dumps(measure(job)))
    except Exception as error:
        # The slot's error type cannot be imported from a slot whose runtime is broken.
        kind = type(error).__name__
        sys.exit(str(error) if kind == "RasrError" else f"{kind}: {error}")
