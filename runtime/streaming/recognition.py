"""Recognition by a streaming network, which keeps up with the audio."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice, product

from rasr.runtime.binding.core import MAX_SECONDS, RATE, CoreRecognizer
from rasr.runtime.errors import RasrError
from rasr.runtime.hints import NamedTuple
from rasr.runtime.pipeline.arena import Arena
from rasr.runtime.pipeline.assembly import STAND_IN
from rasr.runtime.search.confidence import NO_SPEECH, NOT_A_COMMAND, UNSURE
from rasr.runtime.search.result import Alternative, Result, Word
from rasr.runtime.streaming.model import OpenList, StreamingModel

DOUBTS = (NO_SPEECH, NOT_A_COMMAND, UNSURE)  # as `rasr_doubt`
MAX_HOMOPHONES = 100


class _Word(NamedTuple):
    edge: int
    spellings: list[str]  # several for the entries of a list that sound the same
    start: float
    end: float
    confidence: float


class StreamingRecognition:
    """What a `Recognizer` runs for such a model. It is for one thread at a time."""

    max_seconds, sets, chosen_set = MAX_SECONDS, 1, 0

    def __init__(self, model: StreamingModel, sample_rate: int | None, alternatives: int, insist: bool) -> None:
        """With `insist`, a wider search looks for a hypothesis where the usual one leaves none."""
        source = model.contents.source
        if not model.grammars:
            raise RasrError(
                f"{source}: has no sentences yet; give it some, as in: "
                "rasr-compile english --grammar car --target host -o out"
            )
        self._model, self._alternatives, self._insist = model, alternatives, insist
        self.grammars, self._entries = model.grammar_names, list(model.first_entries)
        new_backend = model.contents.description.get(STAND_IN)
        self.core = CoreRecognizer(model.core, sample_rate or RATE, new_backend() if callable(new_backend) else None)
        self.arena = Arena(source)
        self.arena.size += self.core.size
        self.choose(0)

    def choose(self, grammar: int) -> None:
        self._grammar = self._model.grammars[grammar]
        self.marks = self._grammar.marks
        self.core.set_grammar(grammar)

    def set_list(self, replacement: OpenList) -> None:
        self.core.set_list(replacement.number, replacement.core)
        self._entries[replacement.number] = replacement.entries

    def set_speed(self, speed_kmh: float | None) -> None:
        """One network serves every speed."""

    def accept(self, samples: memoryview, floats: bool) -> None:
        if not self.core.accept(samples, floats):
            self.core.reset()
            raise RasrError(f"longer than the {MAX_SECONDS} s that the model takes as one utterance")

    def reset(self, same_stream: bool) -> None:
        self.core.reset()

    def partial(self) -> Result:
        self.core.peek()
        return self._result()

    def finish(self, rise_db: float | None) -> Result:
        self.core.finish(self._insist)
        return self._result()

    def _result(self) -> Result:
        """The best hypothesis, however unsure, with the likeliest `reason` to reject it."""
        confidences, doubt, snr_db = self.core.outcome()
        if not confidences:
            return Result("", 0.0, 0.0, 0.0, None, round(snr_db, 1))._replace(reason=DOUBTS[doubt])
        words = self._words(0)
        alternatives = list(self._readings(words, confidences[0]))
        best, wanted = alternatives[0], max(self._alternatives, len(alternatives) * (len(alternatives) > 1))
        for number in range(1, min(len(confidences), wanted)):
            alternatives += self._readings(self._words(number), confidences[number])
        timed = [Word(each.spellings[0], *(round(figure, 3) for figure in each[2:])) for each in words]
        return Result(
            best.text, round(confidences[0], 3), timed[0].start, timed[-1].end, None, round(snr_db, 1)
        )._replace(
            words=tuple(timed),
            tags=best.tags,
            values=best.values,
            alternatives=tuple(alternatives[:wanted]),
            reason=DOUBTS[doubt],
        )

    def _words(self, hypothesis: int) -> list[_Word]:
        return [
            _Word(edge, self._spellings(word, entries), start, end, confidence)
            for edge, word, entries, start, end, confidence in self.core.words(hypothesis)
        ]

    def _spellings(self, word: int, entries: Sequence[int]) -> list[str]:
        return [self._model.words[word]] if word >= 0 else [self._entries[-1 - word][entry] for entry in entries]

    def _readings(self, words: Sequence[_Word], confidence: float) -> Iterator[Alternative]:
        """Sentences that sound the same share a confidence."""
        edges, spellings = [each.edge for each in words], [each.spellings for each in words]
        share = round(confidence / math.prod(map(len, spellings)), 3)
        for texts in islice(product(*spellings), MAX_HOMOPHONES):
            meaning = self._grammar.tags.meaning(edges, self._grammar.targets[edges[-1]], texts)
            yield Alternative(" ".join(texts), share, *meaning)
