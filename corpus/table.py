"""The rows of a CSV file, however a spreadsheet has saved it."""

import csv
from collections.abc import Callable, Iterator, Sequence
from itertools import product
from pathlib import Path
from typing import NamedTuple

from rasr.runtime.errors import RasrError
from rasr.runtime.files.text import read_text

DELIMITERS = ",;\t|"
HEADER_SEARCH_LINES = 20  # A title, notes or Excel's "sep=;" may come first.
SHOWN_CHARACTERS = 60


class Row(NamedTuple):
    """`number` counts as a spreadsheet does. `cells` has every heading, and `surplus` what lies under none."""

    number: int
    cells: dict[str, str]
    surplus: list[str]


class Layout(NamedTuple):
    """The columns of one kind of table, in lower case. Some kinds put no quotation marks around cells between tabs.

    `renamed` gives the columns of a header whose headings vary.
    """

    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    quotes_between_tabs: bool = True
    renamed: Callable[[list[str]], list[str]] = list


def read_lines(path: Path) -> list[str]:
    """`read_text` by lines, with its faults as the RasrError that commands report."""
    return read_text(path).split("\n")


def read_table(path: Path, layouts: Sequence[Layout]) -> tuple[Layout, list[Row]]:
    """The first layout that the header fits, and the rows below the header without the empty ones."""
    lines = read_lines(path)
    layout, header_index, delimiter, header = _find_header(path, lines, layouts)
    columns, headings, header = (*layout.required, *layout.optional), header, layout.renamed(header)
    for column in columns:
        if header.count(column) > 1:
            raise RasrError(f"{path}, row {header_index + 1}: two columns are named {column}")

    width = max(index for index, column in enumerate(headings) if column) + 1
    body = lines[header_index + 1 :]
    is_quoted = layout.quotes_between_tabs or delimiter != "\t"
    records = _quoted_records(body, delimiter) if is_quoted else (_split(line, delimiter) for line in body)
    rows, number = [], header_index + 1
    try:
        for cells in records:
            number += 1
            # Files that were joined end to end repeat their header.
            if any(cells) and _as_header(cells) != headings:
                named = dict.fromkeys(header, "") | dict(zip(header, cells, strict=False))
                rows.append(Row(number, named, [cell for cell in cells[width:] if cell]))
    except csv.Error as error:
        raise RasrError(f"{path}, row {number + 1}: a quotation mark is misplaced or never closed") from error
    return layout, rows


def column_name(heading: str) -> str:
    return "_".join(heading.lower().split())


def _find_header(path: Path, lines: list[str], layouts: Sequence[Layout]) -> tuple[Layout, int, str, list[str]]:
    """The first line that names a layout's required columns: the layout, its index, its delimiter and its columns."""
    for (index, line), layout, delimiter in product(enumerate(lines[:HEADER_SEARCH_LINES]), layouts, DELIMITERS):
        header = _as_header(_split(line, delimiter))
        if set(layout.required) <= set(layout.renamed(header)):
            return layout, index, delimiter, header
    beginning = next(filter(None, map(str.strip, lines)))[:SHOWN_CHARACTERS]
    is_like = (layout for layout in layouts if {*layout.required, *layout.optional} & set(beginning.split("\t")))
    first = next(is_like, layouts[0]).required[0]
    seconds = " or ".join(each.required[1] for each in layouts if each.required[0] == first)
    raise RasrError(f"{path}: needs a header with the columns {first} and {seconds}, not {beginning!r}")


def _as_header(cells: list[str]) -> list[str]:
    return list(map(column_name, cells))


def _split(line: str, delimiter: str) -> list[str]:
    return [cell.strip().strip('"').strip() for cell in line.split(delimiter)]


def _quoted_records(lines: list[str], delimiter: str) -> Iterator[list[str]]:
    ended = (line.rstrip(" ") + "\n" for line in lines)
    # Strict, or a stray quotation mark would swallow the rows after it unnoticed.
    for cells in csv.reader(ended, delimiter=delimiter, skipinitialspace=True, strict=True):
        yield [cell.strip() for cell in cells]
