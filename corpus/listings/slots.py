"""Which columns of a table give the meaning of its sentences: those that are named as a grammar's tags."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches
from pathlib import Path

from rasr.corpus.table import column_name
from rasr.runtime.errors import RasrError

OWN_COLUMNS = ("audio", "text", "speaker")
SPEED_COLUMN = "speed_kmh"
MISSPELLING_SIMILARITY = 0.7


def tag_columns(tags: Iterable[str]) -> tuple[str, ...]:
    """The names that these tags' columns would have."""
    return tuple(name for name in dict.fromkeys(map(column_name, tags)) if name and name not in OWN_COLUMNS)


def slot_columns(path: Path, header: Collection[str], tags: Collection[str]) -> list[str]:
    """Those of `tags` that are in the header. A RasrError if another column may have been meant as one of the rest."""
    slots, lacking = [each for each in header if each in tags], [each for each in tags if each not in header]
    others = [each for each in header if each and each not in (*OWN_COLUMNS, SPEED_COLUMN, *tags)]
    for column in others if slots and lacking else ():
        if alike := get_close_matches(column, lacking, 1, MISSPELLING_SIMILARITY):
            raise RasrError(f"{path}: the column {column} is not a tag of the grammar; did you mean {alike[0]}?")
    if others and lacking and "text" not in header:
        raise RasrError(
            f"{path}: the column {others[0]} is not a tag of the grammar, and these tags have no column: "
            f"{', '.join(lacking)}; rename it, delete it, or add their columns"
        )
    return slots
