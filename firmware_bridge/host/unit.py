"""A head unit, as the workstation sees it. Each operation gives the object that `--json` prints."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager

from tqdm import tqdm

from rasr.firmware_bridge.host.inputs import BundleFile, Recording
from rasr.firmware_bridge.host.link import Link
from rasr.firmware_bridge.host.port import Line, SerialPort
from rasr.firmware_bridge.wire.messages import DEFAULT_BAUD, Cause, Fields, Refusal, Request, naming
from rasr.runtime.errors import RasrError

PROGRESS_DELAY_SECONDS = 0.5


@contextmanager
def connect(port: str, baud: int = DEFAULT_BAUD) -> Iterator["Unit"]:
    with closing(SerialPort(port, baud)) as line:
        yield Unit(line)


class Unit:
    def __init__(self, line: Line) -> None:
        self._port = line.name
        with naming(self._port):
            self._link = Link(line)

    def info(self) -> Fields:
        with naming(self._port):
            return self._with_greeting(self._link.request(Request.INFO))

    def flash(self, bundle: BundleFile) -> Fields:
        """Make `bundle` current. If it fails its checks, the unit stays as it was."""
        info = self.info()
        with naming(bundle.path):
            bundle.manifest.check_runs_on(info)
            if current_slot(info).get("bundle") == bundle.manifest.digest:
                return {"changed": False, **info}
            installed = self._deliver(bundle.path.name, "bundle", bundle.archive, Request.INSTALL, {})
        return {"changed": True, **self._with_greeting(installed)}

    def rollback(self) -> Fields:
        with naming(self._port):
            return {"changed": True, **self._with_greeting(self._link.request(Request.ROLLBACK))}

    def profile(
        self, recordings: Sequence[Recording], *, reject: bool = True, speed_kmh: float | None = None
    ) -> Fields:
        """Recognise one or more recordings on the unit, and gather what it measured."""
        info = self.info()
        if current_slot(info)["state"] != "ready":
            trouble = "the current slot is damaged" if info["current"] else "nothing is flashed on the unit"
            raise RasrError(f"{self._port}: {trouble}; run rasr-bridge flash first")

        results = []
        for name, pcm, encoding, rate in recordings:
            settings = {"encoding": encoding, "sample_rate": rate, "reject": reject, "speed_kmh": speed_kmh}
            with naming(name):
                measured = self._deliver(name, "audio", pcm, Request.MEASURE, settings)
            figures = measured["figures"]
            results.append({"file": name, **measured["result"], **figures, **_totals([figures])})
        worst = ("latency_seconds", "load_seconds", "peak_memory_bytes", "baseline_memory_bytes")
        return {
            "emulated": info["emulated"],
            "kernels": measured["kernels"],
            **_totals(results),
            **{figure: max(result[figure] for result in results) for figure in worst},
            "results": results,
            "unit": info,
        }

    def _deliver(self, label: str, purpose: str, content: bytes, kind: Request, fields: Fields) -> Fields:
        """Upload `content`, then make the request that uses it."""

        def attempt() -> Fields:
            with tqdm(
                desc=label,
                total=len(content),
                unit="B",
                unit_scale=True,
                leave=False,
                delay=PROGRESS_DELAY_SECONDS,
                disable=None,
            ) as bar:
                self._link.upload(purpose, content, lambda received: bar.update(received - bar.n))
            return self._link.request(kind, fields)

        try:
            return attempt()
        except Refusal as refusal:
            if refusal.cause != Cause.BAD_UPLOAD:
                raise
        # A power cut spoiled the part that was resumed from, and the unit has now dropped it.
        return attempt()

    def _with_greeting(self, info: Fields) -> Fields:
        return {key: self._link.greeting[key] for key in ("protocol", "agent", "capabilities")} | info


def current_slot(info: Fields) -> Fields:
    slot: Fields = info["slots"].get(info["current"], {"state": "empty"})
    return slot


def _totals(figures: Sequence[Fields]) -> Fields:
    audio, cpu = (sum(each[name] for each in figures) for name in ("audio_seconds", "cpu_seconds"))
    return {"audio_seconds": audio, "cpu_seconds": cpu, "real_time_factor": cpu / audio if audio else None}
