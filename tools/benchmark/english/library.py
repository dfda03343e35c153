"""The SDK's static command, on `orders` in the cabins at 10 dB."""

import json
import resource
import subprocess
import time
from collections.abc import Iterable, Sequence
from itertools import islice
from pathlib import Path
from statistics import median

import numpy as np
import soundfile

from rasr.compiler.building.bundle import COMMAND, SHARED
from rasr.compiler.building.targets import target_named
from rasr.compiler.sdk import sdk_files, write_sdk
from rasr.runtime import Recognizer
from tools.benchmark.cost.rig import by_turns, share
from tools.benchmark.cost.sphinx_run import transcribe
from tools.benchmark.english.listening import WAKE_PHRASE
from tools.benchmark.english.sections import TIMED_ORDERS, orders_under_test
from tools.benchmark.english.systems import RATE, Bench, Pcm, corpus_of, played
from tools.benchmark.listeners import as_pcm
from tools.benchmark.streams import changing_noise
from tools.benchmark.tables import Rows
from tools.english.corpora import talk

EMULATORS = {"arm64": ["qemu-aarch64", "-cpu", "cortex-a53"], "armv7": ["qemu-arm", "-cpu", "cortex-a9"]}
NOISE_SECONDS, TALK_SENTENCES, STARTS, ROUNDS = 1200, 60, 21, 5


def library(bench: Bench) -> Rows:
    """CPU is that of the whole command, for a second of audio."""
    corpus, model, sphinx = orders_under_test(bench)
    scenario, command = bench.scenario(10), str(sdk_for(bench, "host") / COMMAND)
    orders = list(islice(played(corpus, scenario), TIMED_ORDERS))
    noise = as_pcm(changing_noise(scenario.noises, NOISE_SECONDS * RATE, np.random.default_rng(0))[0])
    chatter = np.concatenate(list(islice(played(corpus_of(talk(bench.corpora)), scenario), TALK_SENTENCES)))
    *files, noise_file, talk_file, blip = saved(bench, [*orders, noise, chatter, noise[:100]])
    pushed = [command, str(bench.compiled(bench.data / "orders/orders.gram"))]
    waiting = [command, str(bench.compiled("car", wake=[WAKE_PHRASE])), "--continuous"]
    seconds = sum(map(len, orders)) / RATE

    def peer() -> float:
        started = time.process_time()
        for pcm in orders:
            transcribe(sphinx.decoder, pcm.tobytes())
        return (time.process_time() - started) / seconds

    measures = {
        "PocketSphinx": peer,
        "CPU for `orders`": lambda: _cpu([*pushed, *files]) / seconds,
        "waiting for a wake phrase in noise": lambda: _cpu([*waiting, noise_file]) / NOISE_SECONDS,
        "and in talk": lambda: _cpu([*waiting, talk_file]) * RATE / len(chatter),
    }
    cpu = by_turns(measures, ROUNDS)
    theirs = cpu.pop("PocketSphinx")
    yield ["", "measured"]
    for name, ours in cpu.items():
        yield [name, f"{1000 * ours:.2f} ms/s: {share(ours, theirs)} of PocketSphinx's"]
    yield ["peak resident memory", f"{_peak_bytes([*pushed, '--continuous', *files]) / 1e6:.1f} MB"]
    yield ["`librasr.so` for arm64", f"{(sdk_for(bench, 'arm64') / SHARED).stat().st_size:,} bytes"]
    yield ["start to ready", f"{1000 * median(_cpu([*pushed, blip]) for _ in range(STARTS)):.1f} ms"]
    yield ["last sample to result", f"{1000 * median(_finishing(Recognizer(model), pcm) for pcm in orders):.1f} ms"]


def targets(bench: Bench) -> Rows:
    """By forced choice, under qemu."""
    files = saved(bench, played(orders_under_test(bench)[0], bench.scenario(10)))
    arguments = [str(bench.compiled(bench.data / "orders/orders.gram")), "--json", "--no-reject", *files]

    def words(target: str) -> list[str]:
        printed = subprocess.check_output([*EMULATORS.get(target, ()), sdk_for(bench, target) / COMMAND, *arguments])
        return [json.loads(line)["text"] for line in printed.splitlines()]

    expected = words("host")
    yield ["", f"the same words as here, of {len(files)}"]
    yield from ([target, sum(map(str.__eq__, words(target), expected))] for target in EMULATORS)


def sdk_for(bench: Bench, target: str) -> Path:
    write_sdk(folder := bench.work / f"sdk-{target}", sdk_files(target_named(target)))
    return folder


def saved(bench: Bench, audio: Iterable[Pcm]) -> list[str]:
    names = []
    for number, pcm in enumerate(audio):
        names.append(str(bench.work / f"{number}.wav"))
        soundfile.write(names[-1], pcm, RATE)
    return names


def _cpu(command: Sequence[str]) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def _peak_bytes(command: Sequence[str]) -> int:
    """A child's ru_maxrss starts from its parent's, so its status is read while it waits on one more input."""
    silence = bytes(1 << 20)  # more than a pipe holds, so the write ends only once the files are done
    with subprocess.Popen(
        [*command, "-", "--rate", str(RATE)], stdin=subprocess.PIPE, stdout=subprocess.DEVNULL
    ) as run:
        assert run.stdin
        run.stdin.write(silence)
        return 1024 * int(Path(f"/proc/{run.pid}/status").read_text().split("VmHWM:")[1].split()[0])


def _finishing(recognizer: Recognizer, pcm: Pcm) -> float:
    recognizer.accept(pcm.data)
    started = time.thread_time()
    recognizer.finish()
    return time.thread_time() - started
