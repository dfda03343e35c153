"""The ARM64 bundle's instructions under qemu, and from them an estimate of the load on a Cortex-A53."""

import subprocess
import tarfile
from collections.abc import Sequence

from rasr.compiler.building.targets import target_named
from rasr.compiler.compilation import BUNDLE_FILE, compile_bank
from rasr.firmware_bridge.emulator import arm64_python
from tools.benchmark.cost.rig import Rig
from tools.benchmark.tables import Rows

CPUS = {"plain": "cortex-a53", "neon": "cortex-a53", "neon-dot": "cortex-a76"}
FILES = 20
# Assumed, not measured. The core issues two instructions in a cycle at best, and in order.
CLOCK_HZ, CYCLES_PER_INSTRUCTION = 1.2e9, (1, 2)


def instructions(rig: Rig) -> Rows:
    """Through rasr-run, less a run on one file, which takes start-up out."""
    qemu, *rest = arm64_python()
    major = int(subprocess.check_output([qemu, "--version"]).split()[2].split(b".")[0])
    plugin = rig.compiled("count_instructions.c", "-shared", "-fPIC", f"-DPLUGIN_VERSION={1 if major < 9 else 2}")
    seconds = sum(map(len, rig.audio[1 : 1 + FILES])) / rig.rate

    def count(method: str, kernels: str, files: Sequence[str]) -> int:
        emulator = [qemu, "-plugin", str(plugin), *(CPUS[kernels] if each == CPUS["neon"] else each for each in rest)]
        command = [*emulator, "-m", "rasr.runtime", "model.rasr", *(f"../{name}" for name in files)]
        environment = {**rig.environment, "RASR_KERNELS": kernels}
        run = subprocess.run(command, cwd=rig.folder / method, env=environment, capture_output=True, check=True)
        return int(run.stderr.split()[-1])

    yield ["", *(f"{kernels}, millions a second" for kernels in CPUS), "plain against neon", "estimated load"]
    for method, path in rig.models.items():
        compile_bank(path.with_suffix(""), target_named("arm64"), rig.folder / method)
        with tarfile.open(rig.folder / method / BUNDLE_FILE) as bundle:
            bundle.extractall(rig.folder / method)
        count(method, "neon", rig.files[:1])  # leaves the bytecode
        rates = {
            kernels: (count(method, kernels, rig.files[: 1 + FILES]) - count(method, kernels, rig.files[:1])) / seconds
            for kernels in CPUS
        }
        load = " to ".join(f"{rates['neon'] * cycles / CLOCK_HZ:.1%}" for cycles in CYCLES_PER_INSTRUCTION)
        yield [method, *(f"{each / 1e6:.1f}" for each in rates.values()), f"{rates['plain'] / rates['neon']:.1f}", load]
