"""The bridge's answers, put in words."""

from collections.abc import Sequence

from tabulate import tabulate

from rasr.firmware_bridge.host.unit import current_slot
from rasr.firmware_bridge.wire.messages import Fields

SHORT_DIGEST = 12
CAVEAT_BY_EMULATOR = {
    "qemu-user": "Times are the emulator's, not a head unit's, and memory includes the emulator's own.",
    "qemu-system": "Times are the emulator's, not a head unit's.",
    "host": "Times and memory are those of the workstation, not a head unit's.",
}
# The figure that each option limits.
LIMITS = {
    "max_rtf": "real_time_factor",
    "max_latency": "latency_p99_seconds",
    "max_load_time": "load_seconds",
    "max_memory": "peak_memory_bytes",
    "max_error_rate": "error_rate",
}


def describe_info(info: Fields) -> str:
    python = f"Python {info['python']}" if info["python"] else "no Python"
    library = f", glibc {info['glibc']}" if info["glibc"] else ""
    rows = [
        ("unit", _unit(info)),
        ("system", f"{info['kernel']}, {python}{library}"),
        ("agent", f"{info['agent']}, protocol {info['protocol']}"),
        ("storage", f"{info['home']}, {_mebibytes(info['free_bytes'])} free"),
    ]
    for name, slot in info["slots"].items():
        rows.append((f"slot {name}", _slot(slot) + (", current" if name == info["current"] else "")))
    return tabulate(rows, tablefmt="plain")


def describe_switch(info: Fields) -> str:
    when = "now" if info["changed"] else "already"
    return f"Slot {info['current']} is {when} current: {_slot(current_slot(info))}"


def describe_flash(info: Fields) -> str:
    if not info["changed"]:
        return describe_switch(info)
    sounds = len(info["self_test"])
    test = f"heard {sounds} of {sounds} test sounds as this machine does" if sounds else "ran it on silence only"
    return f"Sent {info['sent_bytes']:,} bytes. The unit {test}.\n{describe_switch(info)}"


def describe_agent(info: Fields) -> str:
    lines = ["The agent is ready." if info["changed"] else "The agent was already there, and is up to date."]
    if "service" in info:
        lines.append(f"It starts at boot, from {info['service']}." if info["service"] else "It does not start at boot.")
    return f"{' '.join(lines)}\n\n{describe_info(info)}"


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
    parts = [
        _table(files, ("file", "words", "audio", "CPU per s", "latency"), text_columns=2),
        tabulate(_summary(profile), tablefmt="plain"),
    ]
    if total := sum((profile["stage_seconds"] or {}).values()):
        audio = profile["audio_seconds"]
        stages = [
            (name, _milliseconds(seconds / audio if audio else None), f"{seconds / total:.0%}")
            for name, seconds in profile["stage_seconds"].items()
        ]
        parts.append(_table(stages, ("stage", "time per s", "share")))
    if "backends" in profile:
        parts.append(_backends(profile["backends"]))
    if profile["emulated"]:
        parts.append(f"The unit is emulated. {CAVEAT_BY_EMULATOR.get(profile['unit']['emulator'], '')}")
    return "\n\n".join(parts)


def describe_excess(limit: Fields) -> str:
    option = next(name for name, figure in LIMITS.items() if figure == limit["figure"]).replace("_", "-")
    value, most = (f"{each:,}" if isinstance(each, int) else f"{each:.4g}" for each in (limit["value"], limit["limit"]))
    return f"{limit['figure']} is {value}, but --{option} is {most}"


def _summary(profile: Fields) -> list[tuple[str, str]]:
    memory, baseline = _mebibytes(profile["peak_memory_bytes"]), _mebibytes(profile["baseline_memory_bytes"])
    median, slow = _milliseconds(profile["latency_median_seconds"]), _milliseconds(profile["latency_p99_seconds"])
    rows = [
        ("unit", f"{_unit(profile['unit'])}, {profile['kernels']} kernels, {profile['backend']} back end"),
        ("CPU per second of audio", _milliseconds(profile["real_time_factor"])),
        ("latency", f"median {median}, 99th percentile {slow}, of {profile['latency_count']:,}"),
        ("worst load time", _milliseconds(profile["load_seconds"])),
        ("peak memory", f"{memory} ({baseline} before loading)"),
    ]
    if "error_rate" in profile:
        low, high = profile["error_interval"]
        errors = f"{profile['errors']:,} in {profile['words']:,} words; 95% interval {low:.1%} to {high:.1%}"
        rows.append(("word error rate", f"{profile['error_rate']:.1%} ({errors})"))
        rows.append(("agreement", f"{profile['agreement']:.1%} of files have the workstation's words"))
        rows += [
            ("", f"{each['file']}: {each['unit']!r} there, {each['workstation']!r} here")
            for each in profile["differences"]
        ]
    return rows


def _backends(backends: Fields) -> str:
    timed = ("real_time_factor", "latency_median_seconds", "latency_p99_seconds", "load_seconds")
    rows = [
        (
            name,
            *(_milliseconds(each[figure]) for figure in timed),
            _mebibytes(each["peak_memory_bytes"]),
            f"{each['agreement_with_native']:.1%}",
        )
        for name, each in backends.items()
        if "unavailable" not in each
    ]
    headers = ("back end", "CPU per s", "median latency", "99th percentile", "load time", "peak memory", "same words")
    lacking = [f"No {name}: {each['unavailable']}" for name, each in backends.items() if "unavailable" in each]
    return "\n".join([_table(rows, headers), *lacking])


def _table(rows: Sequence[Sequence[str]], headers: Sequence[str], text_columns: int = 1) -> str:
    alignments = ["left" if column < text_columns else "right" for column in range(len(headers))]
    return tabulate(rows, headers, colalign=alignments, disable_numparse=True)


def _unit(info: Fields) -> str:
    emulator = f"emulated ({info['emulator']})" if info["emulated"] else None
    return ", ".join(filter(None, (info["machine"], info.get("cpu"), emulator)))


def _slot(slot: Fields) -> str:
    if slot["state"] != "ready":
        return str(slot["state"])
    return f"bundle {slot['bundle'][:SHORT_DIGEST]} ({slot['method']}, {slot['target']}, rasr {slot['rasr']})"


def _milliseconds(seconds: float | None) -> str:
    return "-" if seconds is None else f"{seconds * 1000:,.1f} ms"


def _mebibytes(size: int) -> str:
    return f"{size / 2**20:,.1f} MiB"
