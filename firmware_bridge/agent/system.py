"""What kind of machine the unit is."""

import os
import platform
import re
import struct
from contextlib import suppress
from pathlib import Path

from rasr.firmware_bridge.wire.messages import Fields

CTRL_O = 0x0F
# The kernel names its own machine, whatever the programs on it are. macOS has another name for ARM64.
MACHINES_64, MACHINES_32 = {"arm64": "aarch64"}, {"aarch64": "armv7l", "armv8l": "armv7l", "x86_64": "i686"}
ARM = 0x41  # as an implementer
# An ARM64 kernel gives only these part numbers, and no name.
CORE_BY_PART = {
    0xD03: "Cortex-A53",
    0xD04: "Cortex-A35",
    0xD05: "Cortex-A55",
    0xD07: "Cortex-A57",
    0xD08: "Cortex-A72",
    0xD09: "Cortex-A73",
    0xD0A: "Cortex-A75",
    0xD0B: "Cortex-A76",
    0xD0D: "Cortex-A77",
    0xD0E: "Cortex-A76AE",
    0xD41: "Cortex-A78",
    0xD42: "Cortex-A78AE",
}


def describe_system() -> Fields:
    library, version = platform.libc_ver()
    machine, bits = os.uname().machine, 8 * struct.calcsize("P")
    return {
        "machine": (MACHINES_64 if bits == 64 else MACHINES_32).get(machine, machine),
        "bits": bits,
        "cpu": cpu_name(_read("/proc/cpuinfo")),
        "kernel": f"{os.uname().sysname} {os.uname().release}",
        "python": platform.python_version(),
        "glibc": version if library == "glibc" else None,
    }


def cpu_name(cpuinfo: str) -> str | None:
    """The kinds of core that the text of /proc/cpuinfo lists."""
    names = []
    for implementer, part in re.findall(r"(?s)CPU implementer\s*: (0x\w+).*?CPU part\s*: (0x\w+)", cpuinfo):
        known = CORE_BY_PART.get(int(part, 16)) if int(implementer, 16) == ARM else None
        names.append(known or f"implementer {implementer} part {part}")
    return " + ".join(dict.fromkeys(names or re.findall(r"(?m)^model name\s*: (.+)", cpuinfo))) or None


def booted_emulator() -> str | None:
    """The emulator that says so on the kernel's command line."""
    named = re.search(r"\brasr\.emulator=(\S+)", _read("/proc/cmdline"))
    return named[1] if named else None


def kernel_consoles(root: Path = Path("/")) -> list[str]:
    """The names of the devices that show the kernel's messages. The last is also /dev/console."""
    return _read(root / "sys/class/tty/console/active").split()


def doubled_bytes(device: str) -> list[int]:
    """The bytes that reach the agent through the device of this name only if they are sent twice."""
    consoles = kernel_consoles()
    name = consoles[-1] if device == "console" and consoles else device
    # On a hypervisor's console a lone Ctrl-O is the SysRq key, and the byte after it could reboot the unit.
    return [CTRL_O] if name.startswith("hvc") and name in consoles and _read("/proc/sys/kernel/sysrq") else []


def _read(path: str | Path) -> str:
    with suppress(OSError):
        return Path(path).read_text(errors="replace")
    return ""
