"""Progress bars on standard error."""

import math
import sys
from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

from tqdm import tqdm

Item = TypeVar("Item")

LOG_INTERVAL_SECONDS = 15  # between updates of a bar that isn't on a terminal


def track(items: Iterable[Item], total: int | None, doing: str, shown: bool) -> Iterator[Item]:
    """`items`, behind a bar."""
    yield from tqdm(items, total=total, **bar_style(doing, shown))


def say(line: str, shown: bool = True) -> None:
    if shown:
        print(line, file=sys.stderr)


def bar_style(doing: str, shown: bool) -> dict[str, Any]:
    """The arguments for tqdm."""
    return {
        "desc": f"{doing:<28}",
        "bar_format": "{desc} {percentage:3.0f}% |{bar:30}| {elapsed}<{remaining}",
        "mininterval": 0.1 if sys.stderr.isatty() else LOG_INTERVAL_SECONDS,
        "maxinterval": math.inf,
        "disable": not shown,
    }
