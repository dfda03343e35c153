"""CSV files whose text a spreadsheet neither runs as a formula nor turns into a number or a date."""

import csv
import re
from collections.abc import Iterable, Sequence
from io import StringIO

MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?"
# Where the locale's separator is not a comma, a cell begins after each semicolon or tab too.
FORMULA_START = re.compile(r'(?:^|(?<=[;\t\r\n]))(?=[\s"]*[=+\-@\uff1d\uff0b\uff0d\uff20])')
VALUE = re.compile(rf"(?=.*\d)([\d\s.,:/%()$€£¥₹₩+-]|(?<=\d)([et](?=[\d+-])|\s?[ap]m)|{MONTH})+|true|false|#.*", re.I)
WHOLE_NUMBER = re.compile(r"0|[1-9]\d{0,10}")  # which a spreadsheet shows just as it is written


def as_text(cell: str) -> str:
    """`cell`, with an apostrophe in front wherever a spreadsheet would otherwise change it."""
    guarded = FORMULA_START.sub("'", cell)
    is_value = VALUE.fullmatch(guarded) and not WHOLE_NUMBER.fullmatch(guarded)
    return f"'{guarded}" if is_value or cell.startswith("'") else guarded


def csv_bytes(columns: Sequence[str], rows: Iterable[Iterable[object]], *, marked: bool = False) -> bytes:
    """UTF-8. A `marked` file that isn't ASCII gets the byte-order mark without which Excel misreads it."""
    table = StringIO()
    writer = csv.writer(table, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(rows)
    text = table.getvalue().replace("\r", " ")  # the writer leaves it unquoted, and it would end the row
    return text.encode("utf-8-sig" if marked and not text.isascii() else "utf-8", errors="replace")
