"""What the agent does for each request, apart from how requests arrive."""

import os
import platform
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rasr.firmware_bridge.agent.runner import Runner
from rasr.firmware_bridge.agent.slots import SLOT_NAMES, Slots
from rasr.firmware_bridge.agent.uploads import Upload
from rasr.firmware_bridge.wire.bundle import open_bundle
from rasr.firmware_bridge.wire.messages import (
    OFFSET,
    PROTOCOL_VERSION,
    Cause,
    Fields,
    Refusal,
    Request,
    decode_fields,
    required,
)

# One damaged byte in 10,000 costs a tenth of such chunks, and framing costs 2%.
CHUNK_BYTES = 1024
WINDOW_CHUNKS = 3  # they fit in a tty's 4 KiB input buffer
BYTES_BY_ENCODING = {"s16le": 2, "f32le": 4}


class Commands:
    def __init__(self, home: Path, runner: Runner, release: str, emulator: str | None = None) -> None:
        self._home = home
        self._runner = runner
        self._release = release
        self._emulator = emulator
        self._slots = Slots(home)
        self._upload: Upload | None = None

    def carry_out(self, kind: int, body: bytes) -> Fields:
        match kind:
            case Request.HELLO:
                return self._hello(decode_fields(body))
            case Request.INFO:
                return self._info()
            case Request.OPEN:
                return self._open(decode_fields(body))
            case Request.WRITE:
                return self._write(body)
            case Request.INSTALL:
                return self._install()
            case Request.MEASURE:
                return self._measure(decode_fields(body))
            case Request.ROLLBACK:
                self._slots.roll_back(self._runner.prove)
                return self._info()
        raise Refusal(Cause.UNSUPPORTED, f"the agent, release {self._release}, has no request {kind}")

    def _hello(self, fields: Fields) -> Fields:
        if PROTOCOL_VERSION not in required(fields, "protocols", list):
            raise Refusal(Cause.UNSUPPORTED, f"the agent speaks only protocol {PROTOCOL_VERSION}")
        self._upload = None
        return {
            "protocol": PROTOCOL_VERSION,
            "agent": self._release,
            "capabilities": [request.name.lower() for request in Request],
            "chunk_bytes": CHUNK_BYTES,
            "window": WINDOW_CHUNKS,
        }

    def _info(self) -> Fields:
        return {
            **_describe_system(),
            "emulated": self._emulator is not None,
            "emulator": self._emulator,
            "home": str(self._home),
            "free_bytes": shutil.disk_usage(self._home).free,
            "current": self._slots.current,
            "slots": {name: self._describe_slot(name) for name in SLOT_NAMES},
        }

    def _describe_slot(self, name: str) -> Fields:
        manifest = self._slots.verified_manifest(name)
        if manifest is None:
            return {"state": "damaged" if self._slots.folder(name).exists() else "empty"}
        return {
            "state": "ready",
            "bundle": manifest.digest,
            "rasr": manifest.release,
            "target": manifest.target,
            "method": manifest.method,
        }

    def _open(self, fields: Fields) -> Fields:
        self._upload = None
        self._upload = Upload(
            self._home / "incoming",
            purpose=required(fields, "purpose", str),
            size=required(fields, "size", int),
            digest=required(fields, "sha256", str),
        )
        return {"received": self._upload.received}

    def _write(self, body: bytes) -> Fields:
        if self._upload is None or len(body) < OFFSET.size:
            raise Refusal(Cause.MALFORMED, "a chunk needs an offset and an open upload")
        (offset,) = OFFSET.unpack_from(body)
        self._upload.write(offset, body[OFFSET.size :])
        return {"received": self._upload.received}

    def _install(self) -> Fields:
        with self._take_upload("bundle") as archive:
            bundle = open_bundle(archive.read_bytes())
            bundle.manifest.check_runs_on(_describe_system())
            current = self._slots.current
            if current is None or self._slots.verified_manifest(current) != bundle.manifest:
                self._slots.install(bundle, self._runner.prove)
        return self._info()

    def _measure(self, fields: Fields) -> Fields:
        with self._take_upload("audio") as audio:
            sample_bytes = BYTES_BY_ENCODING.get(required(fields, "encoding", str))
            if not sample_bytes or audio.stat().st_size % sample_bytes:
                raise Refusal(Cause.MALFORMED, "the audio is not in an encoding that the agent knows")
            required(fields, "sample_rate", int)
            if self._slots.current is None:
                raise Refusal(Cause.EMPTY_SLOT, "nothing is flashed on the unit")
            return self._runner.measure(self._slots.folder(self._slots.current), audio, fields)

    @contextmanager
    def _take_upload(self, purpose: str) -> Iterator[Path]:
        upload, self._upload = self._upload, None
        if upload is None or upload.purpose != purpose:
            raise Refusal(Cause.MALFORMED, f"no {purpose} has been uploaded")
        try:
            yield upload.verified_path()
        finally:
            upload.discard()


def _describe_system() -> Fields:
    library, version = platform.libc_ver()
    machine = os.uname().machine
    return {
        "machine": "aarch64" if machine == "arm64" else machine,  # macOS has its own name for it
        "kernel": f"{os.uname().sysname} {os.uname().release}",
        "python": platform.python_version(),
        "glibc": version if library == "glibc" else None,
    }
