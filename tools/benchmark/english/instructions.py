"""The static command's instructions under qemu, and from them an estimate of the load on an ARM core."""

import subprocess
from itertools import islice
from pathlib import Path

from rasr.compiler.building.bundle import COMMAND
from tools.benchmark.english.library import saved, sdk_for
from tools.benchmark.english.sections import orders_under_test
from tools.benchmark.english.systems import RATE, Bench, played
from tools.benchmark.tables import Rows

CPUS = {"cortex-a76": ("arm64", "aarch64"), "cortex-a53": ("arm64", "aarch64"), "cortex-a9": ("armv7", "arm")}
FILES = 5
# Assumed, not measured. These cores issue two instructions in a cycle at best.
CLOCK_HZ, CYCLES_PER_INSTRUCTION = 1.2e9, (1, 2)


def instructions(bench: Bench) -> Rows:
    """On `orders` in the cabins at 10 dB, with start-up."""
    major = int(subprocess.check_output(["qemu-aarch64", "--version"]).split()[2].split(b".")[0])
    source, plugin = Path(__file__).with_name("count_instructions.c"), bench.work / "count_instructions.so"
    version = f"-DPLUGIN_VERSION={1 if major < 9 else 2}"
    subprocess.run(["cc", "-O3", "-shared", "-fPIC", version, source, "-o", plugin], check=True)
    audio = list(islice(played(orders_under_test(bench)[0], bench.scenario(10)), FILES))
    arguments = [str(bench.compiled(bench.data / "orders/orders.gram")), *saved(bench, audio)]
    yield ["", "millions a second", "estimated load at 1.2 GHz"]
    for cpu, (target, machine) in CPUS.items():
        emulator = [f"qemu-{machine}", "-cpu", cpu, "-plugin", str(plugin)]
        run = subprocess.run([*emulator, sdk_for(bench, target) / COMMAND, *arguments], capture_output=True, check=True)
        rate = int(run.stderr.split()[-1]) * RATE / sum(map(len, audio))
        load = " to ".join(f"{rate * cycles / CLOCK_HZ:.1%}" for cycles in CYCLES_PER_INSTRUCTION)
        yield [cpu, f"{rate / 1e6:.1f}", load]
