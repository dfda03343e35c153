"""An English pronouncer that is quick to fit, from a sample of CMUdict."""

import functools
import re
import string

from rasr.corpus.dictionary import english_dictionary
from rasr.corpus.pronunciation import Pronouncer
from rasr.profiles import builtin_grammars
from rasr.trainer.letter_to_sound import fit_pronouncer

WORDS = """
    zero oh one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen seventeen
    eighteen nineteen twenty thirty forty fifty sixty seventy eighty ninety hundred thousand million and point double
    triple first second third fifth twelfth twentieth minus negative percent dollar dollars o'clock degrees plus
    jose o'neil wi-fi fm smith keith keith's jones pat road it mum dr dr. right write ice cream scream mine nine go home
"""


@functools.cache
def cmudict():
    return english_dictionary()


@functools.cache
def sample():
    """One word in 40, the letters' names, and the words of the tests and of the stock grammar `car`."""
    in_car = re.findall(r"[a-z']+", builtin_grammars()["car"].read_text().lower())
    letters = [letter + stop for letter in string.ascii_lowercase for stop in ("", ".")]
    words = [*list(cmudict())[::40], *WORDS.split(), *letters, *in_car]
    return {word: cmudict()[word] for word in words if word in cmudict()}


@functools.cache
def english():
    """Its phones and its data."""
    phones = sorted({phone for ways in sample().values() for way in ways for phone in way})
    return phones, fit_pronouncer(sample(), phones, english=True)


def sounds(pronouncer: Pronouncer, text):
    return [" ".join(pronouncer.phones[number - 1] for number in way) for way in pronouncer.ways(text)]
