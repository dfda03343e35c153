"""Neither the pronouncer's data nor its text is trusted. The sanitizers watch these tests."""

import random
import struct

import numpy as np
import pytest

from rasr.corpus.pronouncer_data import MAGIC, SPARE_BYTES, pack_words
from rasr.runtime.native import MAX_PHONES, MAX_WAYS, CorePronouncer
from tests.pronouncers import english

TEXTS = ("Pat O\u2019Neil's Rd.", "José Blintworth-Søn", "98.5 FM", "$1,000.50 3rd A/C", "zy" * 32, "\ufb03 Иван")
PIECES = (
    *map(str.encode, [*"asS '.,-/&$€019éß李\u0301\u200d\ufb03", "000", "th", ":00"]),
    *(b"\xc3", b"\xe2\x82", b"\xf4\x90\x80\x80", b"\xff"),
)


def arrays_of(data):
    """Where each array's items start and end."""
    start = len(MAGIC)
    while start < len(data):
        count, width = struct.unpack_from("<IB", data, start)
        end = start + 5 + (count * width + 7) // 8
        yield start + 5, end
        start = end + SPARE_BYTES


def assert_within_limits(ways, phone_count):
    assert len(set(ways)) == len(ways) <= MAX_WAYS
    assert all(1 <= len(way) <= MAX_PHONES and min(way) >= 1 and max(way) <= phone_count for way in ways)


def test_data_of_the_wrong_size_or_kind_is_refused():
    phones, data = english()
    cuts = [0, 5, *(place for array in arrays_of(data) for place in array), len(data) - 1]
    too_wide = [data[: start - 1] + b"\x21" + data[start:] for start, _ in arrays_of(data)]
    too_long = [data[: start - 5] + b"\xff" * 4 + data[start - 1 :] for start, _ in arrays_of(data)]
    others = [data + b"\0", b"x" + data[1:], data + 8 * pack_words(())]
    for damaged in (*(data[:cut] for cut in cuts), *too_wide, *too_long, *others):
        with pytest.raises(ValueError, match="not the data of a pronouncer"):
            CorePronouncer(damaged, len(phones))
    with pytest.raises(ValueError, match="with 5 phones"):
        CorePronouncer(data, 5)


@pytest.mark.parametrize("share", [0.01, 0.2, 1])
def test_damage_to_any_table_gives_only_the_models_phones(share):
    phones, data = english()
    chance = np.random.default_rng(0)
    for start, end in list(arrays_of(data))[1:]:
        for lowest, highest in ((0, 255), (0, 0), (255, 255)):
            damaged = np.frombuffer(data, np.uint8).copy()
            places = chance.choice(np.arange(start, end), max(1, int(share * (end - start))), replace=False)
            damaged[places] = chance.integers(lowest, highest + 1, len(places))
            pronouncer = CorePronouncer(damaged.tobytes(), len(phones))
            for text in TEXTS:
                assert_within_limits(pronouncer.ways(text.encode(), lambda *_: None), len(phones))


def test_any_bytes_give_only_the_models_phones():
    phones, data = english()
    pronouncer, chance = CorePronouncer(data, len(phones)), random.Random(0)
    texts = [piece * count for piece in PIECES for count in (32, 63, 64, 65, 128, 255, 256, 257)]
    texts += [b"".join(chance.choices(PIECES, k=chance.randint(1, 12))) for _ in range(2000)]
    for text in texts:
        ways = pronouncer.ways(text)
        assert_within_limits(ways, len(phones))
        assert not ways or text.decode(errors="ignore").encode() == text
