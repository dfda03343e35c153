"""demo.py FOLDER: runs the tutorials' commands there, on synthetic speech, a simulated cabin and an emulated unit."""

import argparse
import os
import re
import subprocess
from functools import partial
from pathlib import Path

import numpy as np
import soundfile

from rasr.corpus.noises import condition_noise, read_profile
from rasr.firmware_bridge.emulator import emulated_unit
from rasr.runtime.errors import run_command
from tools.synthetic_corpus import synthesise, write_take

TUTORIALS = [Path(__file__).parents[1] / "docs" / name for name in ("tutorial.md", "recordings.md")]
HEADING_OR_COMMANDS = re.compile(r"^##? (?P<heading>.*?)$|^```sh\n(?P<commands>.*?)^```$", re.MULTILINE | re.DOTALL)
WORDS = ("call", "louder", "map", "quieter", "radio", "stop")
SAID = (
    "turn on the air conditioning",
    "set the temperature to 21 degrees",
    "call Jennifer Williams",
    "what a fine day",
)
TAKES, RATE = 20, 16_000
CAUTION = """
The speech was synthetic, the cabin simulated and the unit emulated, so these error rates and timings
say nothing about a real car. Follow docs/tutorial.md with your own voice and your own unit."""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, epilog="example: python -m tools.demo demo")
    parser.add_argument("folder", type=Path)
    return run_command("demo", partial(_demo, parser.parse_args().folder))


def _demo(folder: Path) -> int:
    print("Making synthetic speech and a simulated cabin, and starting an emulated unit.", flush=True)
    synthesise(folder / "corpus", words=WORDS, takes=TAKES)
    rng = np.random.default_rng(0)
    for number, sentence in enumerate(SAID, 1):
        write_take(folder / f"said/{number}.wav", sentence, "en-us+m3", RATE, rng)
    (folder / "cabin").mkdir(exist_ok=True)
    car = read_profile("saloon")
    for seed, name in enumerate(("motorway", "return")):
        noise = condition_noise(car, car.conditions[-1], RATE, seed).samples
        soundfile.write(folder / f"cabin/{name}.wav", noise / abs(noise).max(), RATE)

    with emulated_unit("arm64") as unit:
        # The demo's key stays in its folder.
        environment = {**os.environ, "PORT": unit.port, "XDG_CONFIG_HOME": str(folder.absolute())}
        for found in HEADING_OR_COMMANDS.finditer("".join(page.read_text(encoding="utf-8") for page in TUTORIALS)):
            if found["heading"]:
                print(f"\n== {found['heading']}", flush=True)
            elif status := subprocess.call(["bash", "-ev", "-c", found["commands"]], cwd=folder, env=environment):
                return status
    print(f"\nThe files are in {folder}.{CAUTION}")
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
