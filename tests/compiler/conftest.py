import pytest

from rasr.compiler.quantising.tables import quantise
from rasr.compiler.shrinking.budget import fit
from rasr.runtime.model.container import pack, read
from tests.compiler.banks import random_bank

TRIALS = 12


@pytest.fixture
def bank(tmp_path):
    path = tmp_path / "bank"
    path.write_bytes(pack(random_bank()))
    return path


@pytest.fixture(scope="session")
def speaking_bank(tiny_bank):
    """The tiny bank with only a few of its trials, as a budget plays them many times."""
    bank = read(tiny_bank)
    few = {name: bank.tensors[name][:TRIALS] for name in ("held_out.mixtures", "held_out.gains")}
    return bank._replace(tensors={**bank.tensors, **few})


@pytest.fixture(scope="session")
def shrunk(speaking_bank):
    """Its model at half the usual size, and the steps that took it there."""
    return fit(speaking_bank, max_size=len(pack(quantise(speaking_bank))) // 2)
