"""What kind of machine the unit is."""

import json
import os
import re
from contextlib import suppress
from typing import NamedTuple

from rasr.firmware_bridge.host.agent import Agent
from rasr.firmware_bridge.host.bundle import version_of
from rasr.firmware_bridge.wire.messages import Refusal

PYTHON_FILE = "python"  # in the agent's home: the path that bootstrap was given
OLDEST_PYTHON = [3, 11]
PYTHON_NAMES = ("python3", "python", *(f"python3.{minor}" for minor in range(11, 17)))
ASK_PYTHON = "import json,platform as p;print(json.dumps([p.python_version(),*p.libc_ver()]))"
X86_CPUINFO_BYTES, ARM_CPUINFO_BYTES = 1000, 8000  # only an ARM machine has several kinds of core
ARM = 0x41  # as an implementer
# An ARM kernel gives only these part numbers, and no name.
CORE_BY_PART = {
    0xC07: "Cortex-A7",
    0xC08: "Cortex-A8",
    0xC09: "Cortex-A9",
    0xC0E: "Cortex-A17",
    0xC0F: "Cortex-A15",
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


class Python(NamedTuple):
    command: str
    version: str
    glibc: str | None


class System(NamedTuple):
    cpu: str | None
    python: Python | None  # the first that is new enough, or else any
    emulator: str | None  # that says so on the kernel's command line


def describe_system(agent: Agent, machine: str) -> System:
    cpuinfo = read_text(agent, "/proc/cpuinfo", X86_CPUINFO_BYTES if machine == "x86_64" else ARM_CPUINFO_BYTES)
    emulator = re.search(r"\brasr\.emulator=(\S+)", read_text(agent, "/proc/cmdline"))
    return System(cpu_name(cpuinfo), _find_python(agent), emulator[1] if emulator else None)


def read_text(agent: Agent, path: str, most: int = 4096) -> str:
    """Empty if the file is missing or may not be read."""
    with suppress(Refusal):
        return os.fsdecode(agent.read(path, most) or b"")
    return ""


def cpu_name(cpuinfo: str) -> str | None:
    """The kinds of core that the text of /proc/cpuinfo lists."""
    names = []
    for implementer, part in re.findall(r"(?s)CPU implementer\s*: (0x\w+).*?CPU part\s*: (0x\w+)", cpuinfo):
        known = CORE_BY_PART.get(int(part, 16)) if int(implementer, 16) == ARM else None
        names.append(known or f"implementer {implementer} part {part}")
    return " + ".join(dict.fromkeys(names or re.findall(r"(?m)^model name\s*: (.+)", cpuinfo))) or None


def _find_python(agent: Agent) -> Python | None:
    named, found = read_text(agent, PYTHON_FILE), None
    for command in [named] if named else PYTHON_NAMES:
        with suppress(ValueError):
            release, library, library_release = json.loads(agent.run(command, "-E", "-S", "-c", ASK_PYTHON).output)
            found = Python(command, release, library_release if library == "glibc" else None)
            if version_of(release) >= OLDEST_PYTHON:
                break
    return found
