"""Sentences that cover a grammar."""

import math
import random
from collections import Counter, defaultdict
from collections.abc import Iterator

from rasr.runtime.model.container import Contents

CANDIDATES = 30  # for each sentence
MOST_WORDS = 30  # after which a sentence that can't end is given up


def covering_sentences(model: Contents, speaker: str) -> Iterator[str]:
    """Without end. Each has words that have been said least so far, and each speaker gets an order of their own."""
    words = bytes(model.tensors["lexicon.words"]).decode().split("\0")
    sources, targets, labels, finals = (
        model.tensors[f"grammar.0.{key}"] for key in ("sources", "targets", "words", "finals")
    )
    arcs = defaultdict[int, list[tuple[str, int]]](list)
    for source, target, label in zip(sources, targets, labels, strict=True):
        arcs[source].append((words[label], target))
    generator, said = random.Random(speaker), Counter[str]()

    def walk() -> list[str]:
        state, sentence = 0, list[str]()
        while arcs[state] and len(sentence) < MOST_WORDS and not (sentence and _ends(finals[state], generator)):
            word, state = generator.choices(arcs[state], [novelty(word) for word, _ in arcs[state]])[0]
            sentence.append(word)
        return sentence if math.isfinite(finals[state]) else []

    def novelty(word: str) -> float:
        return float((1 + said[word]) ** -4)

    while candidates := [each for each in (walk() for _ in range(CANDIDATES)) if each]:
        sentence = max(candidates, key=lambda each: sum(map(novelty, dict.fromkeys(each))) / math.sqrt(len(each)))
        said.update(sentence)
        yield " ".join(sentence)


def _ends(final_weight: float, generator: random.Random) -> bool:
    return math.isfinite(final_weight) and generator.random() < 0.5
