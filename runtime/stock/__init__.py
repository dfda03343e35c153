"""The models that come with rasr. Each has its card beside it."""

import os
from pathlib import Path

FOLDER = Path(__file__).parent


def model_path(name_or_path: str | os.PathLike[str]) -> Path:
    """The stock model of that name, unless there is a file of that name."""
    path = Path(name_or_path)
    if not isinstance(name_or_path, str) or os.path.isfile(path):  # noqa: PTH113 - it raises no OSError
        return path
    return next((each for each in FOLDER.glob("*.rasr") if each.stem == name_or_path), path)
