"""The rows of a CSV file, however a spreadsheet has saved it."""

import csv
from collections.abc import Iterator, Sequence
from io import StringIO
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from rasr.profiles.text import TextError, read_text
from rasr.runtime.errors import RasrError

DELIMITERS = ",;\t|"
HEADER_SEARCH_LINES = 20  # A title, notes or Excel's "sep=;" may come first.
SHOWN_CHARACTERS = 60


class Row(NamedTuple):
    """`number` counts as a spreadsheet does. `surplus` holds the cells that lie under no heading."""

    number: int
    cells: dict[str, str]
    surplus: list[str]


def read_table(path: Path, required: Sequence[str], optional: Sequence[str] = ()) -> list[Row]:
    """The rows below the header, without the empty ones. Columns are named in lower case."""
    try:
        text = read_text(path)
    except TextError as error:
        raise RasrError(str(error)) from error
    header_index, delimiter, header = _find_header(path, text, required)
    for column in (*required, *optional):
        if header.count(column) > 1:
            raise RasrError(f"{path}, row {header_index + 1}: two columns are named {column}")

    width = max(index for index, column in enumerate(header) if column) + 1
    rows = []
    for number, cells in _records(path, text, delimiter, skip=header_index + 1):
        # Files that were joined end to end repeat their header.
        if any(cells) and [cell.lower() for cell in cells] != header:
            named = dict.fromkeys((*required, *optional), "") | dict(zip(header, cells, strict=False))
            rows.append(Row(number, named, [cell for cell in cells[width:] if cell]))
    return rows


def _find_header(path: Path, text: str, required: Sequence[str]) -> tuple[int, str, list[str]]:
    """The first line that names the required columns: its index, its delimiter and its columns."""
    lines = text.split("\n", HEADER_SEARCH_LINES)[:HEADER_SEARCH_LINES]
    for index, line in enumerate(lines):
        for delimiter in DELIMITERS:
            header = [cell.strip().strip('"').strip().lower() for cell in line.split(delimiter)]
            if set(required) <= set(header):
                return index, delimiter, header
    beginning = text.strip().partition("\n")[0][:SHOWN_CHARACTERS]
    raise RasrError(f"{path}: needs a header with the columns {' and '.join(required)}, not {beginning!r}")


def _records(path: Path, text: str, delimiter: str, skip: int) -> Iterator[tuple[int, list[str]]]:
    lines = (line.rstrip(" \n") + "\n" for line in islice(StringIO(text), skip, None))
    number = skip + 1
    try:
        # Strict, or a stray quotation mark would swallow the rows after it unnoticed.
        for cells in csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True):
            yield number, [cell.strip() for cell in cells]
            number += 1
    except csv.Error as error:
        raise RasrError(f"{path}, row {number}: a quotation mark is misplaced or never closed") from error
