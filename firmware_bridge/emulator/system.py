"""A whole ARM Linux under QEMU, with nothing of ours on it and a shell on its console."""

import os
import select
import shutil
import subprocess
import tempfile
import time
import tty
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from rasr.firmware_bridge.bootstrap.console import Console
from rasr.firmware_bridge.emulator.arm64 import CPU_BY_TARGET, QEMU_BY_TARGET
from rasr.firmware_bridge.emulator.system_image import (
    AGENT_DUE,
    BARE_LABEL,
    BOOTED,
    CONSOLE,
    DISK,
    KERNEL,
    ROOT,
    SYSTEM_LABEL,
    bare_image,
    system_image,
)
from rasr.firmware_bridge.emulator.unit import START_ATTEMPTS, EmulatedUnit, power_off
from rasr.firmware_bridge.host.port import SerialPort
from rasr.firmware_bridge.wire.messages import DEFAULT_BAUD
from rasr.runtime.errors import RasrError
from rasr.runtime.files import check_writable

MEMORY = "256M"
BOOT_SECONDS = 300
POLL_SECONDS = 0.5
LABEL_OFFSET = 1144  # in an ext4 file system
KERNEL_ARGUMENTS = (
    f"console={CONSOLE} quiet panic=-1",
    "rasr.emulator=qemu-system",  # which the host reads, so that its figures say what they are
    "cryptomgr.notests mitigations=off nokaslr init_on_alloc=0 audit=0 lsm=capability",  # a shorter boot
)


@contextmanager
def emulated_system(disk: Path | None = None, target: str = "arm64", *, bare: bool = False) -> Iterator[EmulatedUnit]:
    """A unit that has booted. Leaving the block cuts its power.

    A `bare` one has only BusyBox, a read-only root and its disk at /data. Any other has Python on its disk.
    `disk` is made if it is missing, and kept. Without it a new one is thrown away.
    """
    if not shutil.which(qemu := f"qemu-system-{QEMU_BY_TARGET[target]}"):
        raise RasrError(f"{qemu} is not installed; install it with: sudo apt-get install qemu-system-arm")
    with ExitStack() as cleanup:
        folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="rasr-unit-")))
        disk = (disk or folder / DISK).absolute()
        _check_disk(disk, BARE_LABEL if bare else SYSTEM_LABEL)
        image = bare_image(target) if bare else system_image()
        if not disk.exists():
            _copy_disk(image / DISK, disk)
        command = _command(qemu, CPU_BY_TARGET[target], image, disk)
        unit_end, host_end = os.openpty()
        cleanup.callback(os.close, host_end)
        cleanup.callback(os.close, unit_end)
        tty.setraw(host_end)
        with (folder / "log").open("wb") as log:
            machine = subprocess.Popen(command, stdin=unit_end, stdout=unit_end, stderr=log, process_group=0)
        cleanup.callback(power_off, machine)
        if (printed := _await_boot(host_end, machine)) is None:
            last_words = (folder / "log").read_text(errors="replace").strip().partition("\n")[0]
            raise RasrError(f"{disk}: the emulated unit did not boot from it ({last_words or 'its console is silent'})")
        if AGENT_DUE.encode() in printed:
            _await_agent(os.ttyname(host_end))
        yield EmulatedUnit(os.ttyname(host_end), machine)


def _check_disk(disk: Path, label: str) -> None:
    check_writable(disk)
    if disk.exists():
        with disk.open("rb") as file:
            if file.read(LABEL_OFFSET + len(label))[LABEL_OFFSET:] != label.encode():
                raise RasrError(
                    f"{disk}: is not an emulated unit's disk of this kind; name a new file to have one made"
                )


def _copy_disk(blank: Path, disk: Path) -> None:
    disk.parent.mkdir(parents=True, exist_ok=True)
    draft = disk.with_name(f".{disk.name}.part")
    try:
        shutil.copyfile(blank, draft)
        draft.replace(disk)
    finally:
        draft.unlink(missing_ok=True)


def _command(qemu: str, cpu: str, image: Path, disk: Path) -> list[str]:
    if (image / ROOT).exists():
        drive, initrd, root = "virtio-blk-device", ["-initrd", str(image / ROOT)], "rdinit=/bin/init"
    else:
        drive, initrd, root = "nvme", [], "root=/dev/nvme0n1 rootfstype=ext4 rootwait rw init=/bin/init"
    # If this process is killed outright, the unit loses its power with it.
    tether = ["setpriv", "--pdeathsig", "KILL"] if shutil.which("setpriv") else []
    return [
        *(*tether, qemu, "-machine", "virt", "-cpu", cpu, "-m", MEMORY),
        *("-nodefaults", "-nic", "none", "-display", "none"),
        *("-chardev", "stdio,id=console,signal=off", "-device", "virtio-serial-device,max_ports=1"),
        *("-device", "virtconsole,chardev=console"),
        # What the unit has synced outlives QEMU in this machine's own cache.
        *("-drive", f"if=none,id=disk,format=raw,cache=unsafe,file={str(disk).replace(',', ',,')}"),
        *("-device", f"{drive},drive=disk,serial=rasr"),
        *("-kernel", str(image / KERNEL), *initrd, "-append", " ".join((root, *KERNEL_ARGUMENTS))),
    ]


def _await_boot(console: int, machine: "subprocess.Popen[bytes]") -> bytes | None:
    """What the unit says until it has booted, or None if it does not."""
    printed, deadline = b"", time.monotonic() + BOOT_SECONDS
    while BOOTED.encode() not in printed:
        if machine.poll() is not None or time.monotonic() > deadline:
            return None
        if select.select([console], [], [], POLL_SECONDS)[0]:
            printed += os.read(console, 4096)
    return printed


def _await_agent(port: str) -> None:
    """So that the first command finds it. If it never answers, the console is there to see why."""
    with closing(SerialPort(port, DEFAULT_BAUD)) as line:
        console = Console(line)
        any(console.agent_answers() for _ in range(START_ATTEMPTS))
