"""Sizes as people type them."""

import argparse
import re
from fractions import Fraction

from rasr.runtime.errors import RasrError

SIZE = re.compile(r"(?P<number>[0-9]{1,15}(\.[0-9]{1,15})?) *((?P<unit>[KMG])I?)?B?", re.IGNORECASE)
UNIT_BYTES = {"": 1, "K": 1 << 10, "M": 1 << 20, "G": 1 << 30}


def parse_size(text: str) -> int:
    """Bytes, from such as `65536`, `256K` or `1.5MB`. K is 1,024."""
    match = SIZE.fullmatch(re.sub(r"(?<=\d)[,_](?=\d{3}(?!\d))", "", text.strip()))
    size = int(Fraction(match["number"]) * UNIT_BYTES[(match["unit"] or "").upper()]) if match else 0
    if not size:
        raise RasrError(f"{text!r} is not a size; give bytes, or such as 256K or 1.5M")
    return size


def size_argument(text: str) -> int:
    """The same, as a type for argparse."""
    try:
        return parse_size(text)
    except RasrError as error:
        raise argparse.ArgumentTypeError(str(error)) from error
