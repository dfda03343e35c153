"""A head unit, as the workstation sees it. Each operation gives the object that `--json` prints."""

import errno
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from functools import cached_property
from pathlib import Path

from rasr.firmware_bridge.host.agent import Agent
from rasr.firmware_bridge.host.bundle import MAX_BUNDLE_BYTES, MODEL, Bundle, Manifest
from rasr.firmware_bridge.host.inputs import BundleFile, Recording
from rasr.firmware_bridge.host.link import HELLO_ATTEMPTS, Link
from rasr.firmware_bridge.host.port import Line, SerialPort
from rasr.firmware_bridge.host.profiling import NATIVE, combine, file_result
from rasr.firmware_bridge.host.runner import NoBackend, RunFailure, Runner, Settings
from rasr.firmware_bridge.host.self_test import make_self_test
from rasr.firmware_bridge.host.stranger import NoAgent
from rasr.firmware_bridge.host.system import System, describe_system
from rasr.firmware_bridge.host.transfer import progress_bar
from rasr.firmware_bridge.wire.messages import DEFAULT_BAUD, PROTOCOL_VERSION, Cause, Fields, Refusal, naming
from rasr.firmware_bridge.wire.packages import STAGING, pack_package
from rasr.runtime.errors import RasrError

QUICK_ATTEMPTS = 2
SLOT_NAMES = ("a", "b")


def rates_to_try(baud: int, own_baud: int | None) -> list[int]:
    """Where the unit's line may be, when `baud` is wanted."""
    return [own_baud] if own_baud else [baud, DEFAULT_BAUD] if baud > DEFAULT_BAUD else [baud]


@contextmanager
def connect_to_any(
    port: str, baud: int = DEFAULT_BAUD, *, own_baud: int | None = None, key_file: Path | None = None
) -> Iterator["Unit"]:
    """Meet an agent of any protocol at its line's own rate, and step up to `baud` for uploads. It must have a key."""
    rates = rates_to_try(baud, own_baud)
    with closing(SerialPort(port, rates[0])) as line:
        unit = None
        if len(rates) > 1:
            for rate, attempts in zip(rates, (QUICK_ATTEMPTS, HELLO_ATTEMPTS), strict=True):
                line.set_baud(rate)
                with suppress(NoAgent):
                    unit = Unit(line, key_file, baud, attempts)
                    break
            else:
                line.set_baud(rates[0])
        with closing(unit or Unit(line, key_file, baud)) as unit, naming(port):
            if not unit.link.authenticated:
                raise RasrError(f"{port}: the unit has no key; run rasr-bridge bootstrap")
            yield unit


@contextmanager
def connect(
    port: str, baud: int = DEFAULT_BAUD, *, own_baud: int | None = None, key_file: Path | None = None
) -> Iterator["Unit"]:
    with connect_to_any(port, baud, own_baud=own_baud, key_file=key_file) as unit:
        unit.check_protocol()
        yield unit


class Unit:
    def __init__(
        self, line: Line, key_file: Path | None = None, baud: int | None = None, hello_attempts: int = HELLO_ATTEMPTS
    ) -> None:
        self._port = line.name
        with naming(self._port):
            self.link = Link(line, hello_attempts, key_file)
        self.agent = Agent(self.link, baud or line.baud)
        self._manifests: dict[str, Manifest] = {}  # of the slots that were ready at the last `info`

    def close(self) -> None:
        with suppress(RasrError):
            self.agent.fast_line.step_down()

    def check_protocol(self) -> None:
        if (protocol := self.link.greeting["protocol"]) != PROTOCOL_VERSION:
            advice = "run rasr-bridge shell and then bootstrap, which keep the key and the slots"
            raise RasrError(f"{self._port}: the unit's agent speaks protocol {protocol}; {advice}")

    def info(self) -> Fields:
        facts, (cpu, python, booted_emulator) = self.agent.facts(), self._system
        emulator = facts.emulator or booted_emulator
        return {
            **{key: self.link.greeting[key] for key in ("protocol", "agent", "build")},
            "authenticated": self.link.authenticated,
            "baud": self.link.line.baud,
            "machine": facts.machine,
            "bits": 32 if facts.machine == "armv7l" else 64,
            "cpu": cpu,
            "kernel": f"Linux {facts.kernel}",
            "python": python and python.version,
            "glibc": python and python.glibc,
            "emulated": emulator is not None,
            "emulator": emulator,
            "home": facts.home,
            "free_bytes": facts.free_bytes,
            "current": facts.current or None,
            "slots": {name: self._describe_slot(name) for name in SLOT_NAMES},
        }

    def ready_info(self) -> Fields:
        """As `info`, of a unit that has a bundle to run."""
        info = self.info()
        if current_slot(info)["state"] != "ready":
            trouble = "the current slot is damaged" if info["current"] else "nothing is flashed on the unit"
            raise RasrError(f"{self._port}: {trouble}; run rasr-bridge flash first")
        return info

    def flash(self, file: BundleFile) -> Fields:
        """Make the bundle current. If it fails its checks, the unit stays as it was."""
        info = self.info()
        with naming(file.path, RasrError):
            bundle = file.contents.fitted_to(info)
        if current_slot(info).get("bundle") == bundle.digest:
            return {"changed": False, "sent_bytes": 0, "self_test": None, **info}
        with naming(file.path), naming(file.path, RunFailure), ThreadPoolExecutor(1) as meanwhile:
            package = pack_package(self._lacking(bundle, info), [bundle.manifest.command])
            self_test = meanwhile.submit(make_self_test, bundle.files[MODEL])
            sent_bytes = self.agent.deliver(file.path.name, STAGING, package)
            sounds = self_test.result()
            with self.agent.working_on("self-test", Runner.trial_files(sounds)):
                self._runner(STAGING, bundle.manifest, info).prove(sounds)
                self.agent.switch(from_staging=True)
        return {"changed": True, "sent_bytes": sent_bytes, "self_test": list(sounds), **self.info()}

    def rollback(self) -> Fields:
        info = self.info()
        spare = next(name for name in SLOT_NAMES if name != info["current"])
        if info["slots"][spare]["state"] != "ready":
            raise RasrError(f"{self._port}: the unit holds no other bundle to go back to")
        with naming(f"slot {spare}", RunFailure), self.agent.working_on("trial", Runner.trial_files({})):
            self._runner(f"slots/{spare}", self._manifests[spare], info).prove({})
            self.agent.switch(from_staging=False)
        return {"changed": True, **self.info()}

    def profile(
        self,
        recordings: Sequence[Recording],
        *,
        reject: bool = True,
        speed_kmh: float | None = None,
        repeat: int = 1,
        backends: Sequence[str] = (NATIVE,),
        optional_backends: Sequence[str] = (),
    ) -> Fields:
        """Recognise one or more recordings on the unit, and gather what it measured.

        The figures at the top are those of the first of `backends`. The unit may lack the optional ones.
        """
        info, settings = self.ready_info(), Settings(reject, speed_kmh, repeat)
        runner = self._runner(f"slots/{info['current']}", self._manifests[info["current"]], info)
        results: dict[str, list[Fields]] = {name: [] for name in (*backends, NATIVE, *optional_backends)}
        missing: dict[str, str] = {}

        def measure(recording: Recording, backend: str) -> None:
            try:
                results[backend].append(file_result(recording.name, *runner.measure(recording, backend, settings)))
            except NoBackend as lack:
                if backend in (*backends, NATIVE):
                    raise RasrError(f"{self._port}: the unit cannot run the {backend} back end: {lack}") from None
                missing[backend] = str(lack)

        with progress_bar("profiling", len(recordings), unit="file") as bar:
            for recording in recordings:
                files = runner.profile_files(recording)
                with naming(recording.name, RunFailure), self.agent.working_on(recording.name, files):
                    for backend in [name for name in results if name not in missing]:
                        measure(recording, backend)
                bar.update()
        kernels = next(iter(results.values()))[0]["kernels"]
        return {
            "emulated": info["emulated"],
            "cpu": info["cpu"],
            "kernels": kernels,
            **combine(results, missing),
            "unit": info,
        }

    def fetch_model(self) -> bytes:
        self.agent.fast_line.step_up()
        with progress_bar("the unit's model", 0) as bar:
            return self.agent.read(f"current/{MODEL}", MAX_BUNDLE_BYTES, bar.update) or b""

    @cached_property
    def _system(self) -> System:
        return describe_system(self.agent, self.agent.facts().machine)

    def _describe_slot(self, name: str) -> Fields:
        try:
            slot = self.agent.slot(name)
        except Refusal as refusal:
            if refusal.cause not in (errno.ENOENT, Cause.DAMAGED):
                raise
            return {"state": "empty" if refusal.cause == errno.ENOENT else "damaged"}
        try:
            manifest = self._manifests[name] = Manifest.parse(slot.manifest)
        except RasrError:
            return {"state": "damaged"}
        described = {"rasr": manifest.release, "target": manifest.target, "method": manifest.method}
        return {"state": "ready", "bundle": slot.bundle, "model": slot.model, **described}

    def _lacking(self, bundle: Bundle, info: Fields) -> dict[str, bytes]:
        """The manifest, and every file that is in neither slot."""
        is_blank = all(slot["state"] == "empty" for slot in info["slots"].values())
        held = set() if is_blank else self.agent.held(bundle.manifest.files.values())
        return {name: content for name, content in bundle.files.items() if bundle.manifest.files.get(name) not in held}

    def _runner(self, folder: str, manifest: Manifest, info: Fields) -> Runner:
        python = None if manifest.python_shortfall(info) else self._system.python
        return Runner(self.agent, folder, manifest, python.command if python else None)


def current_slot(info: Fields) -> Fields:
    slot: Fields = info["slots"].get(info["current"], {"state": "empty"})
    return slot
