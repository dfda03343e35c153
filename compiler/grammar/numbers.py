"""The stock rules for English numbers. Each word writes its own digits, so a tag's value is the number."""

import re
from collections.abc import Iterator
from itertools import groupby

from rasr.compiler.grammar.syntax import NULL, Choice, Expression, Loop, Mark, Network, Series, Word
from rasr.runtime.model.meaning import TEXT

GRAMMAR = "numbers"
EXAMPLES = "<number_16_to_30>, <ordinal_1_to_10>, <digits>, <digits_4>, <digits_3_to_15>, <fm> and <am>"
KINDS = ("number", "ordinal", "digits", "fm", "am")
LARGEST = 999_999_999
MOST_DIGITS = 32
AM_BAND = (530, 1710)  # in kHz
FM_BAND = (875, 1080)  # in tenths of a MHz

RANGE = re.compile(r"(number|ordinal|digits)_(-?\d[\d,]{0,20})(?:_to_(-?\d[\d,]{0,20}))?")
UNITS = (
    *("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "eleven", "twelve"),
    *("thirteen", "fourteen", "fifteen", "sixteen", "seventeen", "eighteen", "nineteen"),
)
TENS = dict(enumerate(("twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety"), 2))
SCALES = (("hundred", 2, 999), ("thousand", 3, 999_999), ("million", 6, LARGEST))  # with their zeros and their reach
ORDINALS = {"one": "first", "two": "second", "three": "third", "five": "fifth"}
ORDINALS |= {"eight": "eighth", "nine": "ninth", "twelve": "twelfth"}
REPEATS = {"double": 2, "triple": 3}


def number_rule(name: str, line: int) -> Expression | None:
    """The rule of that name, if it is one of these, with its words on `line`. A bad range raises ValueError."""
    phrases = _Phrases(line)
    if found := RANGE.fullmatch(name):
        kind, low, high = found[1], *(int(end.replace(",", "")) for end in (found[2], found[3] or found[2]))
        build, least, most = {
            "number": (phrases.cardinal, -LARGEST, LARGEST),
            "ordinal": (phrases.ordinal, 1, LARGEST),
            "digits": (phrases.counted_digits, 1, MOST_DIGITS),
        }[kind]
        if not least <= low <= high <= most:
            raise ValueError(f"<{name}> must run upwards, within {least:,} to {most:,}")
        body = build(low, high)
    elif plain := {"digits": phrases.digits, "fm": phrases.fm, "am": phrases.am}.get(name):
        body = plain()
    else:
        return None
    return _series(Mark(TEXT + " "), body)


class _Phrases:
    """Ranges include both ends, and may be empty. `width` is the digits that a number is padded to with zeros."""

    def __init__(self, line: int) -> None:
        self._line = line

    def cardinal(self, low: int, high: int) -> Expression:
        negative = _series(self._word("minus", "-"), self._positive(max(1, -high), -low))
        return _either(
            *([negative] if low < 0 else []),
            *([self._word("zero", "0")] if low <= 0 <= high else []),
            self._positive(low, high),
        )

    def ordinal(self, low: int, high: int) -> Expression:
        return self._between(low, high, ordinal=True)

    def digits(self) -> Expression:
        return Loop(_either(*(phrase for _, phrase in self._digit_groups())))

    def counted_digits(self, low: int, high: int) -> Expression:
        """State n has said n digits."""
        groups = list(self._digit_groups())
        arcs = [(said, phrase, said + size) for said in range(high) for size, phrase in groups if said + size <= high]
        return Network((*arcs, *((said, NULL, high + 1) for said in range(low, high + 1))))

    def fm(self) -> Expression:
        options = []
        for first, last, low, high in _groups(*FM_BAND, 10):
            whole = _either(self._between(first, last), self._paired(first, last))
            tenths = _either(*(self._digit(digit, ".{}") for digit in range(low, high + 1)))
            rest = _series(self._word("point"), tenths)
            options.append(_series(whole, rest if low else _either(rest, Mark(TEXT + ".0"))))
            # "ninety eight five" leaves out the point, but "ninety five" is 95.
            for start, end, units_low, units_high in _groups(first, last, 10):
                for tens in range(10 * start, 10 * end + 1, 10):
                    span = tens + max(units_low, 1), tens + units_high
                    whole = _either(self._between(*span), self._paired(*span))
                    options.append(_series(whole, tenths))
        return _either(*options)

    def am(self) -> Expression:
        return _either(self._positive(*AM_BAND), self._paired(*AM_BAND))

    def _word(self, text: str, digits: str = "", *, ordinal: bool = False) -> Word:
        if ordinal:
            text = ORDINALS.get(text) or re.sub("y$", "ie", text) + "th"
        return Word(text, self._line, digits)

    def _digit(self, digit: int, form: str) -> Expression:
        names = (UNITS[digit],) if digit else ("zero", "oh")
        return _either(*(self._word(name, form.replace("{}", str(digit))) for name in names))

    def _digit_groups(self) -> Iterator[tuple[int, Expression]]:
        yield 1, _either(*(self._digit(digit, "{}") for digit in range(10)))
        for name, size in REPEATS.items():
            yield size, _series(self._word(name), _either(*(self._digit(digit, "{}" * size) for digit in range(10))))

    def _positive(self, low: int, high: int) -> Expression:
        """With "fifteen hundred" too."""
        return _either(self._between(low, high), *self._scaled("hundred", 2, max(low, 1100), min(high, 9999)))

    def _between(self, low: int, high: int, width: int = 0, *, ordinal: bool = False) -> Expression:
        options: list[Expression] = [
            self._word(UNITS[number] if number < 20 else TENS[number // 10], str(number).zfill(width), ordinal=ordinal)
            for number in range(max(low, 1), min(high, 99) + 1)
            if number < 20 or number % 10 == 0
        ]
        for first, last, units_low, units_high in _groups(max(low, 20), min(high, 99), 10):
            tens = _either(*(self._word(TENS[ten], str(ten).zfill(width - 1)) for ten in range(first, last + 1)))
            options.append(_series(tens, self._between(units_low, units_high, ordinal=ordinal)))
        for name, zeros, reach in SCALES:
            options += self._scaled(name, zeros, max(low, 10**zeros), min(high, reach), width, ordinal=ordinal)
        return _either(*options)

    def _scaled(
        self, name: str, zeros: int, low: int, high: int, width: int = 0, *, ordinal: bool = False
    ) -> Iterator[Expression]:
        """So many hundred or thousand, and the rest."""
        for first, last, rest_low, rest_high in _groups(low, high, 10**zeros):
            count = self._between(first, last, max(width - zeros, 0))
            if first == 1 and not width:
                count = _either(count, self._word("a", "1"))
            rest = self._between(rest_low, rest_high, zeros, ordinal=ordinal)
            more = _series(self._word(name), _either(self._word("and"), NULL), rest)
            yield _series(count, more if rest_low else _either(more, self._word(name, "0" * zeros, ordinal=ordinal)))

    def _paired(self, low: int, high: int) -> Expression:
        """The hundreds and the rest as two numbers: "six eighty", "one oh one"."""
        options = []
        for first, last, rest_low, rest_high in _groups(max(low, 100), high, 100):
            units = _series(self._word("oh", "0"), self._between(rest_low, min(rest_high, 9)))
            rest = _either(units, self._between(max(rest_low, 10), rest_high))
            options.append(_series(self._between(first, last), rest))
        return _either(*options)


def _groups(low: int, high: int, unit: int) -> Iterator[tuple[int, int, int, int]]:
    """A range as the first and last counts of `unit` that allow the same remainders, and those remainders."""
    counts = range(low // unit, high // unit + 1) if low <= high else ()
    for rests, group in groupby(counts, lambda count: (max(low - count * unit, 0), min(high - count * unit, unit - 1))):
        alike = list(group)
        yield alike[0], alike[-1], *rests


def _series(*parts: Expression) -> Expression:
    return Series(parts)


def _either(*options: Expression) -> Expression:
    return Choice(tuple((0, option) for option in options))
