"""python -m tools.benchmark.letter_to_sound: the pronouncer's errors on words of CMUdict that it was not fitted to."""

import argparse
import time
import zlib

from rasr.corpus.dictionary import english_dictionary
from rasr.corpus.pronunciation import Pronouncer
from rasr.corpus.word_errors import align
from rasr.trainer.letter_to_sound import fit_pronouncer

HELD_OUT_SHARE = 20  # one word in so many
NAME_COUNT = 1000


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    entries = english_dictionary()
    phones = sorted({phone for ways in entries.values() for way in ways for phone in way})
    plain = [word for word in entries if word.isalpha() and len(word) > 1]
    held_out = {word: entries.pop(word) for word in plain if zlib.crc32(word.encode()) % HELD_OUT_SHARE == 0}
    pronouncer = Pronouncer(phones, fit_pronouncer(entries, phones, english=True))

    wrong = missed = guess_count = phone_errors = phone_count = 0
    for word, references in held_out.items():
        guesses = [tuple(phones[number - 1] for number in way) for way in pronouncer.ways(word)]
        errors, length = min(
            (sum(said != recognised for said, recognised in align(reference, guesses[0])), len(reference))
            for reference in references
        )
        wrong += errors > 0
        missed += set(guesses).isdisjoint(references)
        guess_count += len(guesses)
        phone_errors += errors
        phone_count += length
    count = len(held_out)
    print(f"{count:,} words, likeliest guess: {wrong / count:.1%} word errors, {phone_errors / phone_count:.1%} phone")
    print(f"{guess_count / count:.1f} guesses a word: none is right for {missed / count:.1%}")

    words, started = list(held_out), time.process_time()
    for first, last in zip(words[:NAME_COUNT], words[-NAME_COUNT:], strict=True):
        pronouncer.ways(f"{first} {last}")
    print(f"{NAME_COUNT:,} names of two such words: {time.process_time() - started:.2f} s")


if __name__ == "__main__":
    main()
