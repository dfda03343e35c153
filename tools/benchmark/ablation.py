"""What each of the network's inputs and each part of its training is worth, on held-out training speakers.

usage: python -m tools.benchmark.ablation DATA [--epochs 10] [--variants frames noise]
"""

import argparse
import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Any

from tabulate import tabulate

from rasr.corpus.manifest import Corpus, read_corpus
from rasr.corpus.word_errors import pooled
from rasr.evaluation.scenarios import CLEAN
from rasr.trainer.pipeline.summary import with_interval
from rasr.trainer.recipes import Recipe, parse_recipe
from rasr.trainer.recipes.loading import FOLDER as RECIPES
from tools.benchmark.workbench import Workbench, percent

HELD_OUT_EVERY = 4
COMPENSATED = "compensated"
# The network's settings, beside hearing nothing but the frames.
VARIANTS: dict[str, dict[str, Any]] = {
    "frames": {},
    "noise": {"hears": ["noise"]},
    "noise+snr": {"hears": ["noise", "snr"]},
    "noise+condition": {"hears": ["noise", "condition"]},
    COMPENSATED: {},
    "noise-without-mmi": {"hears": ["noise"], "sequence_weight": 0},
}


class HeldOutBench(Workbench):
    """Touches no test data: it scores every fourth training speaker, in the training parts of the noises."""

    noise_part = "train"

    def _part(self, name: str) -> Corpus:
        corpus = read_corpus(self.data / self.name / "train.csv")
        held = set(sorted({each.speaker for each in corpus.utterances})[::HELD_OUT_EVERY])
        kept = (each for each in corpus.utterances if (each.speaker in held) == (name == "test"))
        return replace(corpus, utterances=tuple(kept))


def recipe_of(variant: str, epochs: int) -> Recipe:
    neural, esniff = (tomllib.loads((RECIPES / f"{name}.toml").read_text()) for name in ("esniff-neural", "esniff"))
    neural["stages"][-1] |= {"epochs": epochs, "hears": [], **VARIANTS[variant]}
    if variant == COMPENSATED:
        neural["stages"].insert(-1, next(stage for stage in esniff["stages"] if stage["stage"] == "vts_mmse"))
    return parse_recipe({"name": f"{variant}-{epochs}", **neural}, variant)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--variants", nargs="+", choices=VARIANTS, default=list(VARIANTS))
    parser.add_argument("--epochs", type=int, default=10)
    parser.add_argument("--work", type=Path, default=Path("build/ablation"), help="where the models are kept")
    options = parser.parse_args()
    bench = HeldOutBench(options.data, options.work, "commands")
    models = bench.models({variant: recipe_of(variant, options.epochs) for variant in options.variants})
    rows = [
        [variant, percent(clean), *map(percent, cabin), with_interval(pooled(cabin))]
        for variant, (clean, *cabin) in bench.score(models, [CLEAN, *bench.cabin]).items()
    ]
    headers = [f"{len(bench.test.utterances)} words", "clean", "10 dB", "5 dB", "0 dB", "-5 dB", "cabin score"]
    print(tabulate(rows, headers, "github", disable_numparse=True))


if __name__ == "__main__":
    main()
