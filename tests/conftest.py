import fcntl
import os
from pathlib import Path

import pytest

from rasr.corpus.manifest import read_corpus
from rasr.corpus.noises import read_profile
from rasr.firmware_bridge.emulator.arm64 import user_emulator
from rasr.runtime.errors import RasrError
from rasr.runtime.files import write_atomically
from rasr.runtime.model.container import pack
from rasr.trainer.neural import torch_lack
from rasr.trainer.pipeline.training import train_each
from rasr.trainer.recipes import load_recipe
from tools.synthetic_corpus import synthesise

TINY_WORDS = ("cancel", "navigate", "radio")
QUICK_NETWORK = {"filters": (8, 16), "width": 48, "dilations": (1, 3, 6), "epochs": 30, "vehicles": 1}

collect_ignore = ["trainer/neural", "trainer/streaming", "trainer/adaptation"] if torch_lack() else []


def quick_recipe(method):
    """The built-in method. Three words need a smaller network, and less time for it."""
    recipe = load_recipe(method)
    stages = [each.model_copy(update=QUICK_NETWORK) if each.stage == "network" else each for each in recipe.stages]
    return recipe.model_copy(update={"stages": tuple(stages)})


@pytest.fixture
def usual_umask():
    before = os.umask(0o022)
    yield
    os.umask(before)


@pytest.fixture(scope="session")
def real_data():
    if not os.environ.get("RASR_DATA"):
        pytest.skip("RASR_DATA does not name a folder of real recordings")
    return Path(os.environ["RASR_DATA"]).resolve()


@pytest.fixture(scope="session")
def tiny_corpus(tmp_path_factory):
    """Three words in synthetic speech."""
    return synthesise(tmp_path_factory.mktemp("corpus"), words=TINY_WORDS, takes=20, test_takes=4)


@pytest.fixture(scope="session")
def tiny_bank_of(tiny_corpus, tmp_path_factory):
    """The path of a method's bank for the tiny corpus in the simulated saloon, trained when first asked for."""
    # CI keeps the banks here, so that its run with sanitizers needn't train them again.
    folder = Path(os.environ.get("RASR_TEST_BANKS") or tmp_path_factory.mktemp("banks"))
    folder.mkdir(exist_ok=True)

    def bank_of(method):
        if lack := load_recipe(method).lack:
            pytest.skip(f"{method} {lack}")
        with (folder / f"{method}.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)  # or two of the test processes would train the same bank
            if not (folder / method).exists():
                (bank,) = train_each(read_corpus(tiny_corpus.train), read_profile("saloon"), [quick_recipe(method)])
                write_atomically(folder / method, pack(bank))
        return folder / method

    return bank_of


@pytest.fixture(scope="session")
def tiny_bank(tiny_bank_of):
    return tiny_bank_of("esniff")


@pytest.fixture(scope="session")
def qemu():
    try:
        user_emulator("arm64")
    except RasrError as error:
        pytest.skip(str(error))
