"""The benchmark's sections. Each gives the rows of a table for one corpus, the first of them its header."""

import json
import subprocess
import tarfile
import tempfile
from itertools import islice
from pathlib import Path

import numpy as np
import soundfile

from rasr.compiler.building.targets import target_named
from rasr.compiler.compilation import BUNDLE_FILE, compile_bank
from rasr.corpus.mixing import mix, pad
from rasr.corpus.noises import white_noise
from rasr.corpus.word_errors import pooled
from rasr.evaluation.scenarios import CLEAN
from rasr.evaluation.scores import Score
from rasr.firmware_bridge.emulator import arm64_python
from rasr.profiles import builtin_profiles
from rasr.runtime import Model
from rasr.runtime.files import write_atomically
from rasr.trainer.pipeline.summary import with_interval
from rasr.trainer.recipes import car_methods
from rasr.trainer.recipes.loading import FOLDER as RECIPES
from tools.benchmark.listeners import as_pcm, hear_in_turn, ours, pocketsphinx
from tools.benchmark.tables import Rows
from tools.benchmark.workbench import Workbench, percent

MULTI_SIZES = (16, 32, 64)
TIMED_FILES = 40
ROOM_SNR_DB = 60


def headline(bench: Workbench) -> Rows:
    """The default method, compiled and in floats, beside PocketSphinx."""
    trained, scenarios = bench.trained("esniff"), [CLEAN, *bench.cabin]
    listeners = {
        "esniff": ours(trained.model),
        "esniff, float bank": ours(trained.bank),
        "PocketSphinx": pocketsphinx(Model(trained.model).words),
    }
    sizes = [f"{path.stat().st_size:,}" for path in (trained.model, trained.bank)] + [""]
    heard = [hear_in_turn(listeners, bench.playback.audio(each), bench.playback.sample_rate) for each in scenarios]
    yield ["", "clean", "10 dB", "5 dB", "0 dB", "-5 dB", "cabin score", "bytes"]
    for name, size in zip(listeners, sizes, strict=True):
        clean, *cabin = (Score.of(name, each, bench.test, by[name]) for each, by in zip(scenarios, heard, strict=True))
        yield [name, with_interval(clean), *map(percent, cabin), with_interval(pooled(cabin)), size]


def arm64(bench: Workbench) -> Rows:
    """The bundle under qemu against the workstation, on the test files clean and in the cabins at 0 dB."""
    trained, rate = bench.trained("esniff"), bench.playback.sample_rate
    audio = [*bench.playback.audio(CLEAN), *bench.playback.audio(bench.cabin[2])]
    with tempfile.TemporaryDirectory() as folder:
        compile_bank(trained.bank, target_named("arm64"), Path(folder))
        with tarfile.open(Path(folder, BUNDLE_FILE)) as bundle:
            bundle.extractall(folder)
        files = [f"{number}.wav" for number in range(len(audio))]
        for name, samples in zip(files, audio, strict=True):
            soundfile.write(Path(folder, name), as_pcm(samples), rate)
        command = [*arm64_python(), "-m", "rasr.runtime", "model.rasr", "--json", "--no-reject", *files]
        printed = subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout
    listener = ours(trained.model)
    pairs = zip(printed.splitlines(), audio, strict=True)
    yield ["files", "with the same words"]
    yield [len(audio), sum(json.loads(line)["text"] == listener.hear(samples, rate) for line, samples in pairs)]


def sets(bench: Workbench) -> Rows:
    """Against multi-condition training on the same mixtures, at whichever size does best here."""
    models = {}
    for size in MULTI_SIZES:
        recipe = bench.folder / f"multi-{size}.toml"
        text = (RECIPES / "multi.toml").read_text().replace("gaussians = 16", f"gaussians = {size}")
        write_atomically(recipe, text.encode())
        label = "multi" if size == 16 else recipe.stem
        models[f"multi, {size} Gaussians"] = bench.trained(str(recipe), label=label).model
    multi = list(models)
    models |= {method: bench.trained(method).model for method in ("bank-vts", "esniff")}
    by_set = [bench.score(models, scenarios) for scenarios in bench.sets().values()]
    overall = {name: pooled(score for scores in by_set for score in scores[name]) for name in models}
    best = min(overall[name].errors for name in multi)
    yield ["", *bench.sets(), "all", "fewer errors than the best multi"]
    for name, errors in overall.items():
        gain = f"{100 * (1 - errors.errors / best):.0f}%"
        yield [name, *(percent(pooled(scores[name])) for scores in by_set), with_interval(errors), gain]


def simulated(bench: Workbench) -> Rows:
    """The default method, trained on each built-in profile and scored in the real cabins."""
    models = {"recorded": bench.trained("esniff").model}
    for name in builtin_profiles():
        models[f"{name} (simulated)"] = bench.trained("esniff", "--profile", name, label=f"esniff-in-{name}").model
    yield ["profile", "clean", "cabin score"]
    for name, (clean, *cabin) in bench.score(models, [CLEAN, *bench.cabin]).items():
        yield [name, percent(clean), with_interval(pooled(cabin))]


def methods(bench: Workbench) -> Rows:
    """Every method, compiled."""
    models = bench.methods(car_methods())
    scores = bench.score(models, [CLEAN, *bench.cabin])
    listeners = {name: ours(path) for name, path in models.items()}
    peer = listeners["PocketSphinx"] = pocketsphinx(Model(models["clean"]).words)
    hear_in_turn(listeners, islice(bench.playback.audio(bench.cabin[1]), TIMED_FILES), bench.playback.sample_rate)
    yield ["method", "clean", "5 dB", "of clean's errors removed", "cabin score", "KB", "CPU"]
    for name, (clean, *cabin) in scores.items():
        removed = f"{100 * (1 - cabin[1].errors / scores['clean'][2].errors):.0f}%"
        size, share = round(models[name].stat().st_size / 1000), _share(listeners[name].cost / peer.cost)
        yield [name, percent(clean), percent(cabin[1]), removed, percent(pooled(cabin)), size, share]


def padded(bench: Workbench) -> Rows:
    """Every method on clean speech with 0.4 s before and after it: of digital zeros, and of a quiet room's hiss."""
    rate, rng = bench.playback.sample_rate, np.random.default_rng(0)
    zeros = [pad(samples, rate) for samples in bench.playback.audio(CLEAN)]
    hiss = white_noise(rate, 0)
    listeners = {method: ours(path) for method, path in bench.methods(car_methods()).items()}
    heard = [hear_in_turn(listeners, each, rate) for each in (zeros, [mix(x, hiss, ROOM_SNR_DB, rng) for x in zeros])]
    yield ["method", "zeros", f"hiss at {ROOM_SNR_DB} dB"]
    for name in listeners:
        yield [name, *(percent(Score.of(name, CLEAN, bench.test, each[name])) for each in heard)]


def _share(ratio: float) -> str:
    """Of PocketSphinx's CPU time."""
    return f"1/{1 / ratio:.0f}" if ratio < 0.2 else f"{ratio:.2f}"


SECTIONS = {section.__name__: section for section in (headline, arm64, sets, simulated, methods, padded)}
