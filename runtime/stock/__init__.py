"""The models that come with rasr. Each has its card beside it."""

from os import PathLike
from pathlib import Path

FOLDER = Path(__file__).parent


def model_path(name_or_path: str | PathLike[str]) -> Path:
    """The stock model of that name, unless there is a file of that name."""
    stock = {each.stem: each for each in FOLDER.glob("*.rasr")}
    if isinstance(name_or_path, str) and name_or_path in stock and not Path(name_or_path).is_file():
        return stock[name_or_path]
    return Path(name_or_path)
