"""python -m tools.stock_model DATA: train the stock model `commands`, and write it into the package.

It hears only recordings whose licences let a model of them be shipped, and simulated cabins.
"""

import argparse
import json
from pathlib import Path

from rasr.compiler.quantising.tables import quantise
from rasr.runtime.files import write_atomically
from rasr.runtime.model import container
from rasr.runtime.stock import FOLDER
from rasr.trainer import cli
from rasr.trainer.recipes.loading import FOLDER as RECIPES

EPOCHS = 70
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


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--work", type=Path, default=Path("build/stock"), help="for the bank and its checkpoint")
    options = parser.parse_args()
    data, bank = options.data.resolve(), options.work / "bank"
    profile, recipe = options.work / "profile.toml", options.work / "esniff-neural.toml"
    noises = {name: json.dumps(str(data / f"noise/train/{name}.flac"), ensure_ascii=False) for name in NOISES}
    write_atomically(profile, PROFILE.format(**noises).encode())
    usual = (RECIPES / recipe.name).read_text()
    write_atomically(recipe, usual.replace('"network"', f'"network", epochs = {EPOCHS}').encode())
    inputs = ["--corpus", data / "commands/train.csv", "--reject", data / "commands/other_train.csv"]
    if status := cli.main(list(map(str, [*inputs, "--profile", profile, "--method", recipe, "-o", bank]))):
        return status
    write_atomically(Path(FOLDER, "commands.rasr"), container.pack(quantise(container.read(bank))))
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
