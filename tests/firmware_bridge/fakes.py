"""Small bundles, and a cable to a real agent."""

import io
import json
import lzma
import platform
import random
import subprocess
import tarfile
from array import array
from contextlib import contextmanager
from pathlib import Path

from rasr.firmware_bridge.host.bundle import sha256
from rasr.firmware_bridge.host.inputs import Recording
from rasr.firmware_bridge.host.stranger import harmless_frame
from rasr.firmware_bridge.wire.frames import FrameReader, encode_frame
from rasr.firmware_bridge.wire.messages import Request
from rasr.runtime.audio import Audio
from tools.benchmark.bridge.agents import Bench

HOST_MACHINE = platform.machine().replace("arm64", "aarch64")
PCM = random.Random(4).randbytes(8000)
SPEECH = Recording("speech.wav", Audio(array("h", PCM), 8000))
FIXTURES = Path(__file__).parents[1] / "fixtures/format-1"


def bundle_files(model="one", padding=b"", **manifest_changes):
    files = {
        "model.rasr": model.encode() if isinstance(model, str) else model,
        "padding": padding,
        "bin/rasr-run": Path(__file__).with_name("fake_command.sh").read_bytes(),
        "rasr/runtime/__init__.py": b"",
    }
    manifest = {
        "format": 1,
        "rasr": "0.1.0",
        "target": "host",
        "machine": HOST_MACHINE,
        "command": "bin/rasr-run",
        "python": "3.11",
        "glibc": "2.17",
        "method": "esniff",
        "files": {name: sha256(content) for name, content in files.items()},
    }
    return {"manifest.json": json.dumps(manifest | manifest_changes).encode(), **files}


def pack(files, *odd_members):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as tar:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            tar.addfile(member, io.BytesIO(content))
        for member in odd_members:
            tar.addfile(member)
    return lzma.compress(packed.getvalue(), preset=0)


def write_bundle(folder, model="one", **changes):
    path = folder / f"{model}.tar.xz"
    path.write_bytes(pack(bundle_files(model, **changes)))
    return path


@contextmanager
def running(command, **options):
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.kill()


class Cable(Bench):
    """A line on which replies are there at once or never. `to_unit` and `to_host` may damage what crosses it."""

    name = "cable"
    baud = 10**12
    to_unit = to_host = bytes
    bytes_sent = 0
    _arrived = b""

    def write(self, content):
        """The agent takes frames in order, so its refusal of a last one shows that it has done."""
        self.bytes_sent += len(content)
        last, replies = harmless_frame(Request.INFO, b""), b""
        self.line.write(self.to_unit(content) + encode_frame(last))
        while all(frame.session != last.session for frame in FrameReader().feed(replies)):
            assert self.agent.poll() is None
            replies += self.line.read()
        kept = [frame for frame in FrameReader().feed(replies) if frame.session != last.session]
        self._arrived += self.to_host(b"".join(map(encode_frame, kept)))

    def read(self):
        arrived, self._arrived = self._arrived, b""
        return arrived
