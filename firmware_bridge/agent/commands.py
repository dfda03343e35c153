"""What the agent does for each request, apart from how requests arrive."""

import base64
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from rasr.firmware_bridge.agent.runner import Runner
from rasr.firmware_bridge.agent.slots import SLOT_NAMES, Slots
from rasr.firmware_bridge.agent.system import booted_emulator, describe_system
from rasr.firmware_bridge.agent.upkeep import Upkeep
from rasr.firmware_bridge.agent.uploads import Upload
from rasr.firmware_bridge.wire.bundle import MODEL, open_bundle
from rasr.firmware_bridge.wire.messages import (
    FETCH_BYTES,
    HASH_PREFIX,
    MAX_REPEATS,
    OFFSET,
    PROTOCOL_VERSION,
    Cause,
    Feature,
    Fields,
    Refusal,
    Request,
    decode_fields,
    required,
)
from rasr.firmware_bridge.wire.sounds import Sound

# One damaged byte in 10,000 costs a tenth of such chunks, and framing and the tag cost 4%.
CHUNK_BYTES = 1024
WINDOW_CHUNKS = 3  # they fit in a tty's 4 KiB input buffer
BYTES_BY_ENCODING = {"s16le": 2, "f32le": 4}


class Commands:
    def __init__(
        self, home: Path, runner: Runner, release: str, emulator: str | None = None, upkeep: Upkeep | None = None
    ) -> None:
        self._home = home
        self._upkeep = upkeep
        self._runner = runner
        self._release = release
        self._emulator = emulator
        self._slots = Slots(home)
        self._upload: Upload | None = None
        self._identity: Fields = {"agent": release}
        self._handlers: dict[int, Callable[[Fields], Fields]] = {
            Request.HELLO: self._hello,
            Request.INFO: lambda _: self._info(),
            Request.OPEN: self._open,
            Request.INSTALL: self._install,
            Request.MEASURE: self._measure,
            Request.ROLLBACK: self._roll_back,
            Request.HELD: self._held,
            Request.FETCH: self._fetch,
            Request.PING: lambda fields: fields,
        }
        if upkeep:
            self._identity |= {"build": upkeep.build, "doubled": upkeep.doubled}
            self._handlers |= {
                Request.BAUD: upkeep.set_baud,
                Request.KEY: upkeep.set_key,
                Request.UPGRADE: lambda _: self._upgrade(upkeep),
                Request.SERVICE: upkeep.set_service,
                Request.EXIT: lambda _: upkeep.exit(),
            }
        if upkeep and emulator:
            # The file system is the workstation's: hosts need no copy of the key, and its init is not ours to change.
            self._identity["key_file"] = str(upkeep.key_path)
            self._handlers |= dict.fromkeys((Request.SERVICE, Request.EXIT), _refuse_without_a_system)

    def carry_out(self, kind: int, body: bytes) -> Fields:
        if self._upkeep and not self._upkeep.key and kind not in (Request.HELLO, Request.KEY):
            raise Refusal(Cause.UNAUTHENTICATED, "the unit has no key yet; run rasr-bridge bootstrap")
        if kind == Request.WRITE:
            return self._write(body)
        if kind not in self._handlers:
            raise Refusal(Cause.UNSUPPORTED, f"the agent, release {self._release}, has no request {kind}")
        # The first release never read these bodies, so its clients may send anything in them.
        unread = kind in (Request.INFO, Request.ROLLBACK) or (kind == Request.INSTALL and not body.startswith(b"{"))
        return self._handlers[kind]({} if unread else decode_fields(body))

    def _hello(self, fields: Fields) -> Fields:
        if PROTOCOL_VERSION not in required(fields, "protocols", list):
            raise Refusal(Cause.UNSUPPORTED, f"the agent speaks only protocol {PROTOCOL_VERSION}")
        self._upload = None
        requests = [kind.name.lower() for kind in Request if kind in (*self._handlers, Request.WRITE)]
        return {
            "protocol": PROTOCOL_VERSION,
            **self._identity,
            "capabilities": [*requests, *Feature],
            "chunk_bytes": CHUNK_BYTES,
            "window": WINDOW_CHUNKS,
        }

    def _info(self) -> Fields:
        emulator = self._emulator or booted_emulator()
        return {
            **describe_system(),
            "emulated": emulator is not None,
            "emulator": emulator,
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
            "model": manifest.files.get(MODEL),
            "rasr": manifest.release,
            "target": manifest.target,
            "method": manifest.method,
        }

    def _held(self, fields: Fields) -> Fields:
        held = {digest[:HASH_PREFIX] for digest in self._slots.intact_files()}
        return {"held": [int(str(prefix) in held) for prefix in required(fields, "hashes", list)]}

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

    def _install(self, fields: Fields) -> Fields:
        with self._take_upload("bundle") as archive:
            self_test = _self_test(fields)
            reusable = self._slots.intact_files() if fields.get("partial") else {}
            bundle = open_bundle(
                archive.read_bytes(), lambda due: reusable[due].read_bytes() if due in reusable else None
            )
            bundle.manifest.check_runs_on(describe_system())
            current = self._slots.current
            if current is None or self._slots.verified_manifest(current) != bundle.manifest:
                self._slots.install(bundle, partial(self._runner.prove, self_test=self_test))
        return self._info()

    def _roll_back(self, _: Fields) -> Fields:
        self._slots.roll_back(self._runner.prove)
        return self._info()

    def _measure(self, fields: Fields) -> Fields:
        with self._take_upload("audio", keep=bool(fields.get("keep"))) as audio:
            sample_bytes = BYTES_BY_ENCODING.get(required(fields, "encoding", str))
            if not sample_bytes or audio.stat().st_size % sample_bytes:
                raise Refusal(Cause.MALFORMED, "the audio is not in an encoding that the agent knows")
            required(fields, "sample_rate", int)
            if fields.get("repeat", 1) not in range(1, MAX_REPEATS + 1):
                raise Refusal(Cause.MALFORMED, f"'repeat' is not from 1 to {MAX_REPEATS}")
            return self._runner.measure(self._current_folder(), audio, fields)

    def _fetch(self, fields: Fields) -> Fields:
        model = self._current_folder() / MODEL
        with model.open("rb") as file:
            file.seek(max(0, required(fields, "offset", int)))
            return {"size": model.stat().st_size, "data": base64.b64encode(file.read(FETCH_BYTES)).decode()}

    def _upgrade(self, upkeep: Upkeep) -> Fields:
        with self._take_upload("agent") as archive:
            return upkeep.upgrade(archive.read_bytes())

    def _current_folder(self) -> Path:
        if self._slots.current is None:
            raise Refusal(Cause.EMPTY_SLOT, "nothing is flashed on the unit")
        return self._slots.folder(self._slots.current)

    @contextmanager
    def _take_upload(self, purpose: str, *, keep: bool = False) -> Iterator[Path]:
        upload, self._upload = self._upload, None
        if upload is None or upload.purpose != purpose:
            raise Refusal(Cause.MALFORMED, f"no {purpose} has been uploaded")
        path = None
        try:
            yield (path := upload.verified_path())
        finally:
            if not (keep and path):
                upload.discard()


def _refuse_without_a_system(_: Fields) -> Fields:
    raise Refusal(Cause.UNSUPPORTED, "this emulated unit has no init and no shell; use rasr-bridge emulate --system")


def _self_test(fields: Fields) -> list[tuple[Sound, str]]:
    try:
        return [(Sound(*case["sound"]), case["text"]) for case in fields.get("self_test", [])]
    except (KeyError, TypeError):
        raise Refusal(Cause.MALFORMED, "'self_test' is not a list of sounds and their words") from None
