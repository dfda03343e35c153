"""The models that come with rasr. Each has its card beside it."""

import os

FOLDER = os.path.dirname(__file__)


def model_path(name_or_path: str | os.PathLike[str]) -> str:
    """The stock model of that name, unless there is a file of that name."""
    path = os.fspath(name_or_path)
    if isinstance(name_or_path, str) and not os.path.isfile(path) and f"{path}.rasr" in os.listdir(FOLDER):
        return os.path.join(FOLDER, f"{path}.rasr")
    return path
