"""A head unit, as the workstation sees it. Each operation gives the object that `--json` prints."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from functools import partial
from pathlib import Path, PurePosixPath

from rasr.firmware_bridge.host.baud import FastLine
from rasr.firmware_bridge.host.delta import lacking_files
from rasr.firmware_bridge.host.inputs import BundleFile, Recording
from rasr.firmware_bridge.host.link import HELLO_ATTEMPTS, Link
from rasr.firmware_bridge.host.port import Line, SerialPort
from rasr.firmware_bridge.host.profiling import NATIVE, combine, file_result
from rasr.firmware_bridge.host.self_test import make_self_test
from rasr.firmware_bridge.host.stranger import NoAgent
from rasr.firmware_bridge.host.transfer import download_model, progress_bar, upload
from rasr.firmware_bridge.wire.bundle import MODEL
from rasr.firmware_bridge.wire.messages import DEFAULT_BAUD, Cause, Feature, Fields, Refusal, Request, naming
from rasr.runtime.errors import RasrError
from rasr.runtime.files.archives import pack_files

QUICK_ATTEMPTS = 2
MEASURE_REPLY_BYTES = 4000


def rates_to_try(baud: int, own_baud: int | None) -> list[int]:
    """Where the unit's line may be, when `baud` is wanted."""
    return [own_baud] if own_baud else [baud, DEFAULT_BAUD] if baud > DEFAULT_BAUD else [baud]


@contextmanager
def connect(
    port: str, baud: int = DEFAULT_BAUD, *, own_baud: int | None = None, key_file: Path | None = None
) -> Iterator["Unit"]:
    """Meet the agent at its line's own rate, and step up to `baud` for uploads. It must have a key."""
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
        with closing(unit or Unit(line, key_file, baud)) as unit:
            if not unit.link.authenticated:
                raise RasrError(f"{port}: the unit has no key; run rasr-bridge bootstrap")
            yield unit


class Unit:
    def __init__(
        self, line: Line, key_file: Path | None = None, baud: int | None = None, hello_attempts: int = HELLO_ATTEMPTS
    ) -> None:
        self._port = line.name
        with naming(self._port):
            self.link = Link(line, hello_attempts, key_file)
        self._fast_line = FastLine(self.link, baud or line.baud)

    def close(self) -> None:
        with suppress(RasrError):
            self._fast_line.step_down()

    def request(self, kind: Request, fields: Fields | None = None) -> Fields:
        with naming(self._port):
            return self.link.request(kind, fields)

    def info(self) -> Fields:
        return self._with_greeting(self.request(Request.INFO))

    def flash(self, bundle: BundleFile) -> Fields:
        """Make `bundle` current. If it fails its checks, the unit stays as it was."""
        info = self.info()
        with naming(bundle.path), ThreadPoolExecutor(1) as meanwhile:
            bundle.contents.manifest.check_runs_on(info)
            if current_slot(info).get("bundle") == bundle.contents.manifest.digest:
                return {"changed": False, "sent_bytes": 0, "self_test": None, **info}
            model = bundle.contents.files[PurePosixPath(MODEL)]
            self_test = meanwhile.submit(make_self_test if self.link.has(Feature.SELF_TEST) else lambda _: [], model)
            archive = self._least_archive(bundle, info)

            def install() -> Fields:
                fields = {"partial": archive is not bundle.archive, "self_test": self_test.result()}
                return self.link.request(Request.INSTALL, fields)

            installed, sent_bytes = self.deliver(bundle.path.name, "bundle", archive, install)
        heard = [case["text"] for case in self_test.result()]
        return {"changed": True, "sent_bytes": sent_bytes, "self_test": heard, **self._with_greeting(installed)}

    def rollback(self) -> Fields:
        return {"changed": True, **self._with_greeting(self.request(Request.ROLLBACK))}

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
        info = self.ready_info()
        results: dict[str, list[Fields]] = {name: [] for name in (*backends, NATIVE, *optional_backends)}
        missing: dict[str, str] = {}
        if len(results) > 1:
            self.link.require(Feature.BACKENDS, "--backend")
        if repeat > 1:
            self.link.require(Feature.REPEAT, "--repeat")
        settings = {"reject": reject, "speed_kmh": speed_kmh, "repeat": repeat, "stages": True}

        with progress_bar("profiling", len(recordings), unit="file") as bar:
            for recording in recordings:
                wanted = [name for name in results if name not in missing]
                for name in wanted:
                    try:
                        measured = self._measure(recording, settings | {"backend": name, "keep": name != wanted[-1]})
                    except Refusal as refusal:
                        if refusal.cause != Cause.NO_BACKEND:
                            raise Refusal(refusal.cause, f"{recording.name}: {refusal}") from None
                        if name in backends:
                            raise RasrError(
                                f"{self._port}: the unit cannot run the {name} back end: {refusal}"
                            ) from None
                        missing[name] = str(refusal)
                    else:
                        results[name].append(file_result(recording.name, measured))
                bar.update()
        return {
            "emulated": info["emulated"],
            "cpu": info.get("cpu"),
            "kernels": next(iter(results.values()))[0]["kernels"],
            **combine(results, missing),
            "unit": info,
        }

    def ready_info(self) -> Fields:
        """As `info`, of a unit that has a bundle to run."""
        info = self.info()
        if current_slot(info)["state"] != "ready":
            trouble = "the current slot is damaged" if info["current"] else "nothing is flashed on the unit"
            raise RasrError(f"{self._port}: {trouble}; run rasr-bridge flash first")
        return info

    def fetch_model(self) -> bytes:
        self._fast_line.step_up()
        with naming(self._port):
            return download_model(self.link)

    def deliver(self, label: str, purpose: str, content: bytes, use: Callable[[], Fields]) -> tuple[Fields, int]:
        """Upload `content` and make the request that uses it. Gives its answer, and the bytes that were sent."""
        self._fast_line.step_up()
        sent_bytes = upload(self.link, label, purpose, content)
        try:
            return use(), sent_bytes
        except Refusal as refusal:
            if refusal.cause != Cause.BAD_UPLOAD:
                raise
        # A power cut spoiled the part that was resumed from, and the unit has now dropped it.
        sent_bytes += upload(self.link, label, purpose, content)
        return use(), sent_bytes

    def _least_archive(self, bundle: BundleFile, info: Fields) -> bytes:
        if not self.link.has(Request.HELD) or all(slot["state"] == "empty" for slot in info["slots"].values()):
            return bundle.archive
        lacking = lacking_files(self.link, bundle.contents)
        if len(lacking) == len(bundle.contents.files):
            return bundle.archive
        return min(bundle.archive, pack_files(lacking), key=len)

    def _measure(self, recording: Recording, settings: Fields) -> Fields:
        fields = {"encoding": recording.encoding, "sample_rate": recording.sample_rate, **settings}
        measure = partial(self.link.request, Request.MEASURE, fields, MEASURE_REPLY_BYTES)
        return self.deliver(recording.name, "audio", recording.pcm, measure)[0]

    def _with_greeting(self, info: Fields) -> Fields:
        greeting = {key: self.link.greeting.get(key) for key in ("protocol", "agent", "build", "capabilities")}
        return greeting | {"authenticated": self.link.authenticated, "baud": self.link.line.baud} | info


def current_slot(info: Fields) -> Fields:
    slot: Fields = info["slots"].get(info["current"], {"state": "empty"})
    return slot
