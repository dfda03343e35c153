import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def real_data():
    if not os.environ.get("RASR_DATA"):
        pytest.skip("RASR_DATA does not name a folder of real recordings")
    return Path(os.environ["RASR_DATA"]).resolve()
