"""Runs a slot's code in a child process: a new flash takes effect at once, and a crash spares the agent."""

import json
import pkgutil
import signal
import subprocess
from collections.abc import Sequence
from pathlib import Path

from rasr.firmware_bridge.wire.bundle import MODEL
from rasr.firmware_bridge.wire.messages import Cause, Fields, Refusal, decode_fields

PROBE_TIMEOUT_SECONDS = 120


class Runner:
    def __init__(self, python: Sequence[str]) -> None:
        # -I and -S leave only the standard library, so that no installed rasr stands in for the slot's.
        self._python = [*python, "-I", "-S"]
        self._probe = (pkgutil.get_data(__package__, "probe.py") or b"").decode()

    def prove(self, slot: Path) -> None:
        """Refuse a slot whose recogniser does not load and run. This also leaves its bytecode."""
        try:
            self._run(slot, {})
        except Refusal as refusal:
            message = f"failed its trial on the unit, which is left as it was ({refusal})"
            raise Refusal(Cause.BAD_BUNDLE, message) from None

    def measure(self, slot: Path, audio: Path, settings: Fields) -> Fields:
        # -B: nothing writes to a slot once it is synced.
        return self._run(slot, {**settings, "audio": str(audio)}, "-B")

    def _run(self, slot: Path, job: Fields, *options: str) -> Fields:
        job = {**job, "slot": str(slot), "model": str(slot / MODEL)}
        try:
            child = subprocess.run(
                [*self._python, *options, "-c", self._probe, json.dumps(job)],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=PROBE_TIMEOUT_SECONDS,
            )
        except subprocess.TimeoutExpired:
            raise Refusal(Cause.RUNTIME, f"the recogniser took over {PROBE_TIMEOUT_SECONDS} s") from None
        if child.returncode < 0:
            raise Refusal(Cause.RUNTIME, f"the recogniser crashed: {signal.strsignal(-child.returncode)}")
        if child.returncode:
            reason = _last_line(child.stderr).decode(errors="replace").replace(f"{slot}/", "")
            raise Refusal(Cause.RUNTIME, reason or f"the recogniser ended with status {child.returncode}")
        return decode_fields(_last_line(child.stdout))


def _last_line(output: bytes) -> bytes:
    return output.strip().rpartition(b"\n")[2]
