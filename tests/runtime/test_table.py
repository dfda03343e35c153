"""The packed and tied tables of format 2, written here bit by bit as docs/format.md describes them."""

import numpy as np
import pytest

from rasr.runtime import RasrError
from rasr.runtime.methods.native import Table
from rasr.runtime.model.container import Contents
from rasr.runtime.model.section import Section

SETS, STORED_ROWS, ROWS, COLUMNS = 2, 5, 9, 11


def stored_table(bits, tied):
    """Its tensors, and the values that they stand for. With 8 bits it isn't packed."""
    rng = np.random.default_rng(bits)
    scale, offset = rng.uniform(0.1, 1, (2, COLUMNS)).astype(np.float32)
    levels = rng.integers(-128, 128, (1 << bits, COLUMNS), np.int8)
    numbers = rng.integers(1 << bits, size=(SETS, STORED_ROWS, COLUMNS))
    codes = levels[numbers, np.arange(COLUMNS)]
    arrays = {"": codes, ".scale": scale, ".offset": offset}
    if bits < 8:
        rows = [
            sum(number << bits * column for column, number in enumerate(row)).to_bytes(
                -(-bits * COLUMNS // 8), "little"
            )
            for row in numbers.reshape(-1, COLUMNS).tolist()
        ]
        arrays |= {"": np.frombuffer(b"".join(rows), np.uint8).reshape(SETS, STORED_ROWS, -1), ".levels": levels}
    if tied:
        arrays[".ties"] = rng.integers(STORED_ROWS, size=ROWS, dtype=np.uint8)
        codes = codes[:, arrays[".ties"]]
    return arrays, codes * scale + offset


def contents_of(arrays):
    return Contents(
        "test", {}, {f"part.means{ending}": np.ascontiguousarray(each).data for ending, each in arrays.items()}
    )


def opened(arrays, rows):
    return Table(Section(contents_of(arrays), "part", {}), "means", SETS, rows, COLUMNS)


@pytest.mark.parametrize("tied", [False, True])
@pytest.mark.parametrize("bits", range(1, 9))
def test_a_table_gives_the_values_that_it_stands_for(bits, tied):
    arrays, values = stored_table(bits, tied)
    np.testing.assert_allclose(opened(arrays, values.shape[1]).floats(), values, atol=1e-5)


@pytest.mark.parametrize(
    ("ending", "damage"),
    [
        ("", lambda packed: packed[..., :-1]),
        ("", lambda packed: packed.view(np.int8)),
        (".levels", lambda levels: levels[:-1]),
        (".levels", lambda levels: levels[:, :-1]),
        (".levels", lambda levels: np.tile(levels, (2, 1))),
        (".ties", lambda ties: ties[:-1]),
        (".ties", lambda ties: np.full_like(ties, STORED_ROWS)),
        (".scale", lambda scale: scale[:-1]),
    ],
)
def test_parts_that_do_not_match_are_refused(ending, damage):
    arrays, _ = stored_table(3, tied=True)
    with pytest.raises(RasrError, match="damaged"):
        opened(arrays | {ending: damage(arrays[ending])}, ROWS)
