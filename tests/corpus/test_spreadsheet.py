import csv
from io import StringIO

import pytest

from rasr.corpus.spreadsheet import as_text, csv_bytes

FORMULAS = ("=1+1", "+49", "-up", "@SUM(A1)", " =1", "\t=1")
VALUES = ("007", "1e5", "1-2", "3/4", "1.50", "12:30", "5%", "1234567890123456", "may 5", "TRUE", "#N/A", "'quoted")
PLAIN = ("", "stop", "may", "120", "0", "ev_drive_a", "out/model.rasr", "/banks/bank-vts", "hum+whine", "3_theo_0.wav")


@pytest.mark.parametrize("cell", [*FORMULAS, *VALUES, "¥5", "2024-01-02T10:00"])
def test_what_a_spreadsheet_would_change_is_marked_as_text(cell):
    assert as_text(cell).startswith("'")
    assert as_text(cell).replace("'", "") == cell.replace("'", "")


@pytest.mark.parametrize("cell", PLAIN)
def test_other_text_is_left_as_it_is(cell):
    assert as_text(cell) == cell


def test_a_locale_that_splits_at_semicolons_finds_no_formula_either():
    table = csv_bytes(["row", "word"], [[1, as_text('a;=1+1;"=2')], [2, as_text("b\r=3")]]).decode()
    cells = [cell for row in csv.reader(StringIO(table, newline=""), delimiter=";") for cell in row]
    assert len(cells) == 5
    assert not any(cell.lstrip('" ').startswith("=") for cell in cells)


def test_only_a_marked_file_that_needs_it_has_a_byte_order_mark():
    assert csv_bytes(["word"], [["zurück"]], marked=True).startswith(b"\xef\xbb\xbfword")
    assert csv_bytes(["word"], [["zurück"]]).startswith(b"word")
    assert csv_bytes(["word"], [["back"]], marked=True).startswith(b"word")
