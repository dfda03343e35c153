"""python -m tools.english CORPORA DATA: train the stock model `english`, and write it into the package.

Its card says what the two folders hold. A stopped run carries on.
"""

import argparse
from pathlib import Path

from rasr.runtime.files import write_atomically
from rasr.runtime.stock import FOLDER
from rasr.trainer import cli
from tools.english.corpora import training_speech, write_corpus, write_profile

RECIPE = Path(__file__).with_name("english.toml")


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.english", description=__doc__)
    parser.add_argument("corpora", type=Path, metavar="CORPORA")
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--work", type=Path, default=Path("build/stock"), help="for the frames and the checkpoint")
    options = parser.parse_args()
    corpus, profile, bank = (options.work / name for name in ("english.csv", "english-noise.toml", "english"))
    write_corpus(corpus, training_speech(options.corpora, options.data))
    write_profile(profile, options.corpora, options.data)
    arguments = ["--corpus", corpus, "--profile", profile, "--method", RECIPE, "-o", bank]
    if not (status := cli.main(list(map(str, arguments)))):
        write_atomically(Path(FOLDER, "english.rasr"), bank.read_bytes())
    return status


raise SystemExit(main())
