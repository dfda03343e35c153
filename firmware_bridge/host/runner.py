"""Runs a slot's recogniser on the unit, by its static command or else by its Cython runtime."""

import json
from array import array
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from rasr.firmware_bridge.host.agent import Agent, Ending
from rasr.firmware_bridge.host.bundle import MODEL, Manifest
from rasr.firmware_bridge.host.inputs import WAV_HEADER, Recording
from rasr.firmware_bridge.host.profiling import NATIVE
from rasr.firmware_bridge.host.sounds import SAMPLE_RATE, Sound
from rasr.firmware_bridge.wire.messages import Fields
from rasr.firmware_bridge.wire.packages import WORK
from rasr.runtime.audio import Audio
from rasr.runtime.errors import RasrError

AUDIO, PROBE = "audio.wav", "probe.py"
SILENCE = array("h", bytes(SAMPLE_RATE))
# These leave only the standard library, so that no installed rasr stands in for the slot's.
ALONE = ("-I", "-S")
# The other back ends are installed packages. The slot still comes first on the path.
WITH_PACKAGES = ("-E", "-P")
START_RUNTIME = "import runpy,sys;sys.path.insert(0,sys.argv.pop(1));runpy.run_module('rasr.runtime',{},'__main__')"


class RunFailure(RasrError):
    """The unit's recogniser did not give what it should."""


class NoBackend(RunFailure):
    pass


class Settings(NamedTuple):
    reject: bool = True
    speed_kmh: float | None = None
    repeat: int = 1


class Runner(NamedTuple):
    agent: Agent
    folder: str
    manifest: Manifest
    python: str | None  # the command, if that can run this bundle's Cython runtime

    @staticmethod
    def trial_files(sounds: Mapping[str, Sound]) -> dict[str, bytes]:
        signals = [SILENCE, *(sound.samples() for sound in sounds.values())]
        return {str(number): Recording("", Audio(each, SAMPLE_RATE)).as_wav() for number, each in enumerate(signals)}

    def prove(self, sounds: Mapping[str, Sound]) -> None:
        """Recognise the `trial_files`, which must give their words. This also leaves the runtime's bytecode."""
        if self.manifest.command:
            program = [f"{self.folder}/{self.manifest.command}"]
        else:
            program = [self.python or "python3", *ALONE, "-c", START_RUNTIME, self.folder]
        files = [f"{WORK}/{number}" for number in range(1 + len(sounds))]
        ending = self.agent.run(*program, f"{self.folder}/{MODEL}", *files, "--no-reject", "--json")
        if len(results := _objects(ending)) != len(files):
            raise _failed("trial", self._reason(ending))
        for due, result in zip(sounds, results[1:], strict=True):
            if result["text"] != due:
                raise _failed("self-test", f"it gave {result['text']!r} where the workstation gives {due!r}")

    def profile_files(self, recording: Recording) -> dict[str, bytes]:
        return {AUDIO: recording.as_wav()} | (
            {PROBE: Path(__file__).with_name(PROBE).read_bytes()} if self.python else {}
        )

    def measure(self, recording: Recording, backend: str, settings: Settings) -> tuple[Fields, Fields]:
        """The result and the figures for the `profile_files`."""
        if backend == NATIVE and self.manifest.command:
            words = [f"{self.folder}/{self.manifest.command}", f"{self.folder}/{MODEL}", f"{WORK}/{AUDIO}"]
            words += ["--measure", str(settings.repeat), *([] if settings.reject else ["--no-reject"])]
            words += [] if settings.speed_kmh is None else ["--speed", str(settings.speed_kmh)]
        elif self.python:
            samples, rate = recording.audio
            job = {"slot": self.folder, "model": f"{self.folder}/{MODEL}", "backend": backend, **settings._asdict()}
            job |= {"audio": f"{WORK}/{AUDIO}", "offset": WAV_HEADER.size, "typecode": samples.typecode, "rate": rate}
            # -B: nothing writes to a slot once it is synced.
            words = [self.python, *(ALONE if backend == NATIVE else WITH_PACKAGES), "-B", f"{WORK}/{PROBE}"]
            words.append(json.dumps(job))
        else:
            raise NoBackend("that needs the bundle's Cython runtime, and Python 3.11 or later")
        match _objects(ending := self.agent.run(*words)):
            case [{"no_backend": reason}]:
                raise NoBackend(self._reason(Ending(0, reason)))
            case [result, figures]:
                return result, figures
        raise RunFailure(self._reason(ending))

    def _reason(self, ending: Ending) -> str:
        reason = ending.reason.removeprefix("rasr-run: ").removeprefix(f"{WORK}/{AUDIO}: ")
        return reason.replace(f"{self.folder}/", "")


def _objects(ending: Ending) -> list[Fields]:
    return [] if ending.status else [json.loads(line) for line in ending.output.splitlines() if line.startswith('{"')]


def _failed(test: str, reason: str) -> RunFailure:
    return RunFailure(f"failed its {test} on the unit, which is left as it was ({reason})")
