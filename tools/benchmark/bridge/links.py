"""Bootstraps and flashes over a line that is paced, and perhaps noisy."""

import os
import subprocess
import tempfile
import time
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from rasr.firmware_bridge.bootstrap.steps import Settings, bootstrap
from rasr.firmware_bridge.emulator import emulated_unit
from rasr.firmware_bridge.host.inputs import BundleFile
from rasr.firmware_bridge.host.port import BITS_PER_BYTE, SerialPort
from rasr.firmware_bridge.host.unit import connect
from rasr.firmware_bridge.wire.messages import DEFAULT_BAUD
from tools.benchmark.bridge.lines import Noise, opened, pseudo_terminal, relay


class Flash(NamedTuple):
    share_of_line_rate: float  # the bundle's own bytes, over the time from opening the port to the switch
    faults: int
    intact: bool


def paced_bootstrap() -> float:
    """Seconds from this machine's own shell to an agent that has its key."""
    with tempfile.TemporaryDirectory(dir="/var/tmp") as folder, pseudo_terminal() as (far_end, near_end):
        shell = subprocess.Popen(["sh", "-i"], preexec_fn=lambda: os.login_tty(near_end))
        try:
            with relay(far_end, DEFAULT_BAUD) as port, closing(SerialPort(port, DEFAULT_BAUD)) as line:
                started = time.monotonic()
                bootstrap(line, [DEFAULT_BAUD], Settings(Path(folder, "key"), home=f"{folder}/home"))
                return time.monotonic() - started
        finally:
            shell.kill()
            shell.wait()


def paced_flash(bundle: BundleFile, seed: int = 0, one_in: int = 10**15) -> Flash:
    """Flash an empty unit, with one damaged byte in `one_in` each way."""
    to_unit, to_host = Noise(2 * seed, one_in), Noise(2 * seed + 1, one_in)
    with emulated_unit("host") as emulated, opened(emulated.port) as end:
        with relay(end, DEFAULT_BAUD, to_unit, to_host) as port:
            started = time.monotonic()
            with connect(port) as unit:
                slot = Path(unit.flash(bundle)["home"]) / "current"
            seconds = time.monotonic() - started
        intact = all((slot / name).read_bytes() == content for name, content in bundle.contents.files.items())
    return Flash(
        bundle.path.stat().st_size * BITS_PER_BYTE / DEFAULT_BAUD / seconds, to_unit.faults + to_host.faults, intact
    )
