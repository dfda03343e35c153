import pytest

from rasr.runtime.model.container import pack
from tests.compiler.banks import random_bank


@pytest.fixture
def bank(tmp_path):
    path = tmp_path / "bank"
    path.write_bytes(pack(random_bank()))
    return path
