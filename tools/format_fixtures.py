"""python -m tools.format_fixtures FOLDER: make the small banks and models by which the tests hold a format open.

Run it once for each new format or stage, into a new folder under tests/fixtures. Never remake an old one: its
worth is that the code of its day wrote it. The speech is synthetic.
"""

import argparse
import json
import tempfile
import tomllib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from rasr.compiler.grammar import with_grammars
from rasr.compiler.quantising.tables import quantise
from rasr.compiler.shrinking.plan import Plan
from rasr.compiler.shrinking.shrinker import Shrinker
from rasr.compiler.verification.trials import without_held_out
from rasr.corpus.manifest import read_corpus
from rasr.corpus.noises import read_profile
from rasr.corpus.signals import load_samples
from rasr.runtime import Model, Recognizer
from rasr.runtime.audio import read_audio
from rasr.runtime.files import write_atomically
from rasr.runtime.model.container import Contents, pack, read
from rasr.runtime.recognizer import model_of
from rasr.trainer import cli
from rasr.trainer.pipeline.training import train_each
from rasr.trainer.recipes import Recipe
from rasr.trainer.recipes.loading import FOLDER as RECIPES
from rasr.trainer.recipes.loading import parse_recipe
from tools.synthetic_corpus import SyntheticCorpus, synthesise

SAMPLE_RATE = 8000  # of the stored audio, and by default of the models
WORDS = ("map", "next")
PROFILE = 'name = "two speeds"\ncondition = [{ name = "town", speed_kmh = 50 }, { name = "fast", speed_kmh = 120 }]'
NOISE_LEVEL = 0.004
GRAMMARS = {
    "orders": "public <order> = (/3/ map {show=map} | /1/ next {skip}) [<more> {more}]; <more> = (map | next)+;",
    "plain": "public <order> = next | map next;",
}
LISTED = "#JSGF V1.0; grammar listed; public <order> = <names> {name}; <names> = Map | Next | nap;"
LEXICON = "map M AE P\nnext N EH K S T\nam AE M\nnap N AE P\n"
STREAMING_RECIPE = """fillers = ["am"]
network = { filters = 16, width = 32, hidden = 32, blocks = 2, delay = 2 }
training = { epochs = 60, batch_seconds = 12, rate = 0.01 }
augmentation = { snr_db = [10, 30], narrow_band_share = 0.5 }
"""
# Between them, the banks of format 1 use every stage. These have the scorers that a budget treats differently.
FIRST_FORMAT = Path(__file__).parents[1] / "tests/fixtures/format-1"
SHRUNK = ("esniff-afe", "vts-model", "plp-heq", "semi-continuous", "lda-pmc")
SHRINKING = Plan(snr_steps=1, mean_bits=4, variance_bits=5, variances=5, filter_bits=2)
SMALL_SETTINGS: dict[str, dict[str, object]] = {
    "network": {"filters": [4, 8], "width": 16, "dilations": [2, 5], "epochs": 40, "vehicles": 1},
    "cepstra": {"count": 6},
    "selection": {"gaussians": 2},
    "vts_mmse": {"gaussians": 2},
    "projection": {"context": 2, "terms": 3, "width": 10},
    "sldm": {"states": 2},
    "imm": {"clusters": 8},
    **{stage: {"gaussians": 1} for stage in ("gaussians", "log_add", "pmc", "vts_model")},
    **{stage: {"codewords": 12} for stage in ("codebooks", "combined_codebook")},
}


def small_recipe(method: str) -> Recipe:
    document = tomllib.loads((RECIPES / f"{method}.toml").read_text())
    for stage in document["stages"]:
        stage |= SMALL_SETTINGS.get(stage["stage"], {})
    mixing = document.setdefault("mixing", {})
    mixing["copies"] = min(mixing.get("copies", 10), 10)
    document.setdefault("search", {})["state_ms"] = 70
    return parse_recipe({"name": method, **document}, method)


def small_files(
    corpus: SyntheticCorpus, methods: Sequence[str], scratch: Path, recompile: bool
) -> Iterator[tuple[str, Contents]]:
    """By name: a new bank and models for each method, and the first format's banks if they are to be recompiled."""
    (scratch / "profile.toml").write_text(PROFILE)
    training, profile = read_corpus(corpus.train), read_profile(str(scratch / "profile.toml"))
    grammars = [scratch / f"{name}.gram" for name in GRAMMARS]
    for path in grammars:
        path.write_text(f"#JSGF V1.0;\ngrammar {path.stem};\n{GRAMMARS[path.stem]}\n")
    for method in methods:
        if method == "streaming":
            yield from streaming_files(corpus, grammars, scratch)
            continue
        (bank,) = train_each(training, profile, [small_recipe(method)])
        yield f"{method}.bank", bank
        yield f"{method}.rasr", quantise(bank)
        yield f"{method}-grammars.rasr", quantise(with_grammars(bank, grammars))
        yield f"{method}-shrunk.rasr", Shrinker(without_held_out(bank)).shrink(SHRINKING)[0]
    if not recompile:
        return
    yield "phones-grammars.rasr", quantise(with_grammars(read(FIRST_FORMAT / "phones.bank"), grammars))
    for method in SHRUNK:
        yield f"{method}-shrunk.rasr", Shrinker(read(FIRST_FORMAT / f"{method}.bank")).shrink(SHRINKING)[0]


def streaming_files(corpus: SyntheticCorpus, grammars: Sequence[Path], scratch: Path) -> Iterator[tuple[str, Contents]]:
    inputs = {"--lexicon": scratch / "lexicon.txt", "--method": scratch / "streaming.toml"}
    for path, text in zip(inputs.values(), (LEXICON, STREAMING_RECIPE), strict=True):
        path.write_text(text)
    inputs |= {"--corpus": corpus.train, "--profile": scratch / "profile.toml", "-o": scratch / "bank"}
    if status := cli.main([str(each) for pair in inputs.items() for each in pair]):
        raise SystemExit(status)
    (listed := scratch / "listed.gram").write_text(LISTED)
    yield "streaming.bank", (bank := read(scratch / "bank"))
    yield "streaming.rasr", with_grammars(bank, [*grammars, listed], lists=["names"])
    yield "streaming-wake.rasr", with_grammars(bank, grammars[1:], wake=["next nap next map nap next"])


def write_audio(corpus: SyntheticCorpus, folder: Path) -> None:
    """One word clean, the other in noise, and both at once: that is a close call, so any change in a score shows."""
    first, second = (
        load_samples(each.audio, SAMPLE_RATE)[:SAMPLE_RATE] for each in read_corpus(corpus.test).utterances
    )
    noise = np.random.default_rng(0).normal(0, NOISE_LEVEL, SAMPLE_RATE)
    for name, samples in {"clean": first, "noisy": second + noise, "both": (first + second + 4 * noise) / 2}.items():
        soundfile.write(folder / f"{name}.wav", samples, SAMPLE_RATE, "PCM_16")


def observed(path: Path) -> dict[str, Any]:
    """What a user sees of a bank or a model, with the audio beside it."""
    model, results = Model(path), {}
    if "streaming" in (contents := read(path)).description and not model.grammars:  # such a bank hears only with one
        with tempfile.TemporaryDirectory() as scratch:
            (sentences := Path(scratch, "words.txt")).write_text("\n".join(WORDS))
            model = model_of(with_grammars(contents, [sentences]))
    for audio in sorted(path.parent.glob("*.wav")):
        for grammar in model.grammars or [None]:
            recognizer = Recognizer(model, sample_rate=SAMPLE_RATE, reject=False, grammar=grammar)
            recognizer.accept(read_audio(audio).samples)
            result = recognizer.finish()
            meaning = {"tags": result.tags, "values": dict(result.values)} if grammar else {}
            results[f"{audio.name}, {grammar}" if grammar else audio.name] = result._asdict() | meaning
    return {"method": model.method, "words": model.words, "conditions": model.conditions, "results": results}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--methods", nargs="*", default=["esniff"], help="to train; add any with a new stage")
    parser.add_argument("--new-stage", action="store_true", help="the format is as it was: make only those methods")
    parser.add_argument("--rate", type=int, default=SAMPLE_RATE, help="of the corpus, for a wide-band stage")
    options = parser.parse_args()
    folder = options.folder
    folder.mkdir(parents=True)
    with tempfile.TemporaryDirectory() as scratch:
        corpus = synthesise(Path(scratch), words=WORDS, takes=20, test_takes=1, sample_rate=options.rate)
        write_audio(corpus, folder)
        for name, contents in small_files(corpus, options.methods, Path(scratch), not options.new_stage):
            write_atomically(folder / name, pack(contents))
    files = sorted(path for path in folder.iterdir() if path.suffix != ".wav")
    lines = [f"{json.dumps(path.name)}: {json.dumps(observed(path))}" for path in files]
    write_atomically(folder / "expected.json", ("{\n" + ",\n".join(lines) + "\n}\n").encode())


if __name__ == "__main__":
    main()
