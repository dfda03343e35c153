"""The kernels and the disks of whole emulated units, made from the distribution's own packages."""

import os
import shutil
import stat
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from rasr.firmware_bridge.emulator.arm64 import arm64_root
from rasr.firmware_bridge.emulator.packages import Apt, built_once, run_step
from rasr.firmware_bridge.host.service import SCRIPT
from rasr.runtime.errors import RasrError

RECIPE = 2  # a new number whenever the recipe changes, so that a cached image is never stale
KERNEL, ROOT, DISK = "kernel", "root.cpio", "disk"
# Debian's architecture and kernel. The first has NVMe and ext4 built in, so it can boot with no initramfs.
PACKAGES = {"arm64": ("arm64", "linux-image-cloud-arm64"), "armv7": ("armhf", "linux-image-armmp")}
SYSTEM_LABEL, BARE_LABEL = "rasr-unit", "rasr-data"
# QEMU's UARTs take an interrupt for every byte, which costs more than all the rest of a flash.
CONSOLE = "hvc0"
# In the order of loading. Those that are built in are passed over.
MODULES = (
    *("virtio_ring", "virtio", "virtio_mmio", "virtio_console", "virtio_blk"),
    *("crc16", "crc32c_generic", "mbcache", "jbd2", "ext4"),
)
BOOTED = "The emulated unit has booted."
AGENT_DUE = "The agent starts at boot."

INITTAB = f"""\
::sysinit:/bin/sh /etc/rc
{CONSOLE}::respawn:-/bin/sh
"""
RC = f"""\
/bin/busybox mount -t proc proc /proc
mount -t sysfs sysfs /sys
mount -t devtmpfs devtmpfs /dev
for module in /lib/modules/*; do insmod $module; done
until [ -c /dev/{CONSOLE} ]; do sleep 1 || exit; done
if [ -d /data ]; then
    mount -t ext4 /dev/vda /data && mount -t tmpfs tmpfs /var/lib && mount -o remount,ro / || exit
fi
grep -q '/{SCRIPT}$' /etc/inittab && echo '{AGENT_DUE}' >/dev/{CONSOLE}
echo '{BOOTED}' >/dev/{CONSOLE}
"""
# Debian's BusyBox shell finds its other commands without links, once /proc is there.
ETC_FILES = {"inittab": INITTAB, "rc": RC, "passwd": "root::0:0:root:/root:/bin/sh\n", "group": "root:x:0:\n"}
LINKS = ("bin/sh", "bin/init")
FOLDERS = ("bin", "dev", "etc", "lib/modules", "proc", "root", "sys", "tmp", "var/lib")


def bare_image(target: str) -> Path:
    """The folder that holds KERNEL, ROOT and an empty DISK. The first call downloads them into the cache folder."""
    return built_once(f"{target}-bare-{RECIPE}", partial(_build_bare, target))


def system_image() -> Path:
    """The same with no ROOT, and a DISK that has BusyBox and Python."""
    return built_once(f"arm64-system-{RECIPE}", _build_system)


def _build_bare(target: str, image: Path, scratch: Path) -> None:
    architecture, kernel_package = PACKAGES[target]
    apt, extras, root = Apt(scratch / "apt", architecture), scratch / "extras", image / "root"
    apt.unpack_alone(extras, "busybox-static", apt.behind(kernel_package, "linux-image-"))
    kernel = next(extras.rglob("vmlinuz*"), None)
    if kernel is None:
        raise RasrError(f"this distribution's {kernel_package} holds no kernel; run it on Debian 12")
    shutil.copyfile(kernel, image / KERNEL)

    for name in (*FOLDERS, "data"):
        (root / name).mkdir(parents=True)
    shutil.copy(next(extras.glob("**/bin/busybox")), root / "bin")
    for name in LINKS:
        (root / name).symlink_to("busybox")
    for name, text in ETC_FILES.items():
        (root / "etc" / name).write_text(text)
    modules = {path.name.partition(".")[0]: path for path in extras.rglob("*.ko*")}
    for order, name in enumerate(MODULES):
        if name in modules:
            shutil.copy(modules[name], root / f"lib/modules/{order:02}-{modules[name].name}")
    (image / ROOT).write_bytes(b"".join(_cpio(root)))
    _make_disk(image / DISK, BARE_LABEL, "96M")


def _build_system(image: Path, scratch: Path) -> None:
    bare, root = bare_image("arm64"), scratch / "root"
    shutil.copyfile(bare / KERNEL, image / KERNEL)
    shutil.copytree(arm64_root(), root, symlinks=True, ignore=shutil.ignore_patterns("doc", "man", "gconv"))
    for name in LINKS:
        (root / name).unlink(missing_ok=True)
    shutil.copytree(bare / "root", root, symlinks=True, dirs_exist_ok=True, ignore=shutil.ignore_patterns("data"))
    _make_disk(image / DISK, SYSTEM_LABEL, "160M", "-d", str(root))


def _make_disk(disk: Path, label: str, size: str, *options: str) -> None:
    mke2fs = shutil.which("mke2fs") or shutil.which("mke2fs", path=os.pathsep.join(("/usr/sbin", "/sbin")))
    if mke2fs is None:
        raise RasrError("mke2fs is not installed; install it with: sudo apt-get install e2fsprogs")
    # Nothing is left lazy, or the emulated kernel would spend its time finishing the job.
    options += ("-q", "-t", "ext4", "-b", "4096", "-L", label, "-E", "lazy_itable_init=0,lazy_journal_init=0")
    run_step([mke2fs, *options, str(disk), size], "the emulated unit's disk cannot be made")


def _cpio(root: Path) -> Iterator[bytes]:
    """The "newc" archive that Linux takes as an initramfs."""

    def member(number: int, name: str, mode: int, content: bytes) -> bytes:
        fields = (number, mode, 0, 0, 1, 0, len(content), 0, 0, 0, 0, len(name) + 1, 0)
        header = f"070701{''.join(f'{field:08x}' for field in fields)}{name}\0".encode()
        return header + bytes(-len(header) % 4) + content + bytes(-len(content) % 4)

    for number, path in enumerate(sorted(root.rglob("*")), 1):
        mode = path.lstat().st_mode
        content = bytes(path.readlink()) if stat.S_ISLNK(mode) else path.read_bytes() if stat.S_ISREG(mode) else b""
        yield member(number, path.relative_to(root).as_posix(), mode, content)
    yield member(0, "TRAILER!!!", 0, b"")
