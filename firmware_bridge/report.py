"""The bridge's answers, put in words."""

from tabulate import tabulate

from rasr.firmware_bridge.host.unit import current_slot
from rasr.firmware_bridge.wire.messages import Fields

SHORT_DIGEST = 12
CAVEAT_BY_EMULATOR = {
    "qemu-user": "Times are the emulator's, not a head unit's, and memory includes the emulator's own.",
    "host": "Times and memory are those of the workstation, not a head unit's.",
}


def describe_info(info: Fields) -> str:
    library = f", glibc {info['glibc']}" if info["glibc"] else ""
    rows = [
        ("unit", _unit(info)),
        ("system", f"{info['kernel']}, Python {info['python']}{library}"),
        ("agent", f"{info['agent']}, protocol {info['protocol']}"),
        ("storage", f"{info['home']}, {_mebibytes(info['free_bytes'])} free"),
    ]
    for name, slot in info["slots"].items():
        rows.append((f"slot {name}", _slot(slot) + (", current" if name == info["current"] else "")))
    return tabulate(rows, tablefmt="plain")


def describe_switch(info: Fields) -> str:
    when = "now" if info["changed"] else "already"
    return f"Slot {info['current']} is {when} current: {_slot(current_slot(info))}"


def describe_profile(profile: Fields) -> str:
    files = [
        (
            result["file"],
            result["text"] or "(rejected)",
            f"{result['audio_seconds']:.2f} s",
            _milliseconds(result["real_time_factor"]),
            _milliseconds(result["latency_seconds"]),
        )
        for result in profile["results"]
    ]
    memory, baseline = _mebibytes(profile["peak_memory_bytes"]), _mebibytes(profile["baseline_memory_bytes"])
    summary = [
        ("unit", f"{_unit(profile['unit'])}, {profile['kernels']} kernels"),
        ("CPU per second of audio", _milliseconds(profile["real_time_factor"])),
        ("worst latency", _milliseconds(profile["latency_seconds"])),
        ("worst load time", _milliseconds(profile["load_seconds"])),
        ("peak memory", f"{memory} ({baseline} before loading)"),
    ]
    parts = [
        tabulate(
            files,
            headers=("file", "words", "audio", "CPU per s", "latency"),
            colalign=("left", "left", "right", "right", "right"),
            disable_numparse=True,
        ),
        tabulate(summary, tablefmt="plain"),
    ]
    if profile["emulated"]:
        parts.append(f"The unit is emulated. {CAVEAT_BY_EMULATOR.get(profile['unit']['emulator'], '')}")
    return "\n\n".join(parts)


def _unit(info: Fields) -> str:
    return f"{info['machine']}" + (f", emulated ({info['emulator']})" if info["emulated"] else "")


def _slot(slot: Fields) -> str:
    if slot["state"] != "ready":
        return str(slot["state"])
    return f"bundle {slot['bundle'][:SHORT_DIGEST]} ({slot['method']}, {slot['target']}, rasr {slot['rasr']})"


def _milliseconds(seconds: float | None) -> str:
    return "-" if seconds is None else f"{seconds * 1000:,.1f} ms"


def _mebibytes(size: int) -> str:
    return f"{size / 2**20:,.1f} MiB"
