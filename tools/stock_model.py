"""python -m tools.stock_model CORPORA DATA: train the stock model `commands`, and write it into the package.

It hears only recordings whose licences let a model of them be shipped, and simulated cabins.
"""

import argparse
import json
import zlib
from pathlib import Path

from rasr.compiler.quantising.tables import quantise
from rasr.corpus.listings import Entry, list_entries
from rasr.runtime.files import write_atomically
from rasr.runtime.model import container
from rasr.runtime.stock import FOLDER
from rasr.trainer import cli
from rasr.trainer.recipes.loading import FOLDER as RECIPES
from tools.english.corpora import command_testers, write_corpus

SETTINGS = "epochs = 105, even_words = true"
SPARED_STEP = 5  # one in so many of the further speakers is left for choosing settings
NOISES = ("street", "cafe")
PROFILE = """name = "stock"
vehicle = {{ engine = "electric", body = "hatchback" }}
condition = [
    {{ name = "idle", speed_kmh = 0 }},
    {{ name = "town", speed_kmh = 50 }},
    {{ name = "motorway", speed_kmh = 120 }},
    {{ name = "street", recording = {street} }},
    {{ name = "babble", recording = {cafe} }},
]
"""


def training_speech(corpora: Path, data: Path) -> tuple[list[Entry], list[Entry]]:
    """The commands, and the words to reject: those in `data`, and then the first takes of further speakers."""
    commands, others = (list_entries(data / f"commands/{name}.csv") for name in ("train", "other_train"))
    words, kept_out = {each.text for each in commands}, {each.speaker for each in (*commands, *others)}
    kept_out |= command_testers(data)
    further = [
        each
        for each in list_entries(corpora / "speech_commands")
        if each.speaker not in kept_out
        and each.audio.stem.endswith("_0")
        and zlib.crc32(each.speaker.encode()) % SPARED_STEP
    ]
    # They say few other words, which mustn't crowd out the rest.
    few_others = [each for each in further if each.text not in words][::2]
    return [*commands, *(each for each in further if each.text in words)], [*others, *few_others]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path, metavar="CORPORA")
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--work", type=Path, default=Path("build/stock"), help="for the bank and its checkpoint")
    options = parser.parse_args()
    data, bank = options.data.resolve(), options.work / "bank"
    profile, recipe = options.work / "profile.toml", options.work / "esniff-neural.toml"
    noises = {name: json.dumps(str(data / f"noise/train/{name}.flac"), ensure_ascii=False) for name in NOISES}
    write_atomically(profile, PROFILE.format(**noises).encode())
    usual = (RECIPES / recipe.name).read_text()
    write_atomically(recipe, usual.replace('"network"', f'"network", {SETTINGS}').encode())
    corpus, others = options.work / "commands.csv", options.work / "others.csv"
    for path, entries in zip((corpus, others), training_speech(options.corpora, data), strict=True):
        write_corpus(path, entries)
    arguments = ["--corpus", corpus, "--reject", others, "--profile", profile, "--method", recipe, "-o", bank]
    if status := cli.main(list(map(str, arguments))):
        return status
    write_atomically(Path(FOLDER, "commands.rasr"), container.pack(quantise(container.read(bank))))
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
