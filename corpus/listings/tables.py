"""A CSV file with the columns audio, text and speaker, or a TSV file of Mozilla's Common Voice."""

import re
from collections.abc import Collection
from pathlib import Path

from rasr.corpus.listings.entry import Entry, Finder
from rasr.corpus.listings.slots import OWN_COLUMNS, SPEED_COLUMN, slot_columns, tag_columns
from rasr.corpus.table import Layout, read_table
from rasr.corpus.words import as_spoken
from rasr.runtime.errors import RasrError

# It names the recording, the transcript and the speaker, in that order, as OWN_COLUMNS does.
COMMON_VOICE = Layout(("path", "sentence"), ("client_id",), quotes_between_tabs=False)
CLIPS_FOLDER = "clips"


def list_table(path: Path, tags: Collection[str] = ()) -> list[Entry]:
    tags = tag_columns(tags)
    plain = [Layout(("audio", said), (*OWN_COLUMNS, SPEED_COLUMN, *tags)) for said in ("text", *tags)]
    layout, rows = read_table(path, (*plain, COMMON_VOICE))
    if not rows:
        raise RasrError(f"{path}: has no rows below its header")
    columns = OWN_COLUMNS if layout in plain else (*layout.required, *layout.optional)
    slots = slot_columns(path, rows[0].cells, tags) if layout in plain else []
    finder = Finder([path.parent] if layout in plain else [path.parent / CLIPS_FOLDER, path.parent])
    if layout is COMMON_VOICE:
        for row, sentence in zip(rows, as_spoken([row.cells["sentence"] for row in rows]), strict=True):
            row.cells["sentence"] = sentence
    entries = []
    for row in rows:
        name, text, speaker = (row.cells.get(column, "") for column in columns)
        if layout is COMMON_VOICE and name and "." not in name:
            name += ".mp3"  # The first releases left the extension out.
        entry = Entry(
            f"{path}, row {row.number}",
            row.number,
            text,
            speaker,
            slots=tuple((each, row.cells[each]) for each in slots),
        )
        try:
            if row.surplus:
                raise RasrError(
                    f"{row.surplus[0]!r} lies beyond the last column; quote a cell that holds the separator"
                )
            entries.append(entry._replace(audio=finder.find(name), speed_kmh=_speed(row.cells.get(SPEED_COLUMN))))
        except RasrError as error:
            entries.append(entry._replace(fault=str(error)))
    return entries


def _speed(cell: str | None) -> float | None:
    if cell and not re.fullmatch(r"\d{1,3}([.,]\d*)?", cell):
        raise RasrError(f"{cell!r} is not a speed in km/h")
    return float(cell.replace(",", ".")) if cell else None
