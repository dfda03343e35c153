"""The models that come with rasr. Each has its card beside it."""

import os
from pathlib import Path

FOLDER = Path(__file__).parent


def model_path(name_or_path: str | os.PathLike[str]) -> str:
    """The stock model of that name, unless there is a file of that name."""
    stock = {path.stem: path for path in FOLDER.glob("*.rasr")}
    is_stock = isinstance(name_or_path, str) and name_or_path in stock and not Path(name_or_path).is_file()
    return os.fspath(stock[str(name_or_path)] if is_stock else name_or_path)
