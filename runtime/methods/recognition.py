"""Recognition by a model's stages and its HMMs: the papers' methods, and the networks that score their states."""

import math
from collections.abc import Callable
from typing import NoReturn

from rasr.runtime.backends import Backend
from rasr.runtime.errors import RasrError
from rasr.runtime.methods.listening import HmmListening
from rasr.runtime.methods.native import Engine
from rasr.runtime.methods.search.assembly import build_decoder, scorer_of
from rasr.runtime.methods.search.confidence import build_estimator, prompted_priors, unprompted_priors
from rasr.runtime.methods.search.grammars import read_grammars
from rasr.runtime.methods.search.word_loop import WordLoop
from rasr.runtime.model.container import Contents
from rasr.runtime.model.section import Section
from rasr.runtime.result import Alternative, Result, Word


class HmmRecognition:
    """What a `Recognizer` runs for such a model. It is for one thread at a time."""

    def __init__(self, contents: Contents, sample_rate: int | None, alternatives: int, backend: Backend | None) -> None:
        model = Section(contents, "model", contents.description)
        self.words, self.conditions = model.names("words"), model.names("conditions")
        self._source, self._alternatives = contents.source, alternatives
        self.engine = Engine(contents, sample_rate, mends=True, backend=backend)
        context = self.engine.context
        self.arena, self.max_seconds, self.sets, self.chosen_set = context.arena, context.max_seconds, context.sets, 0
        states = scorer_of(contents, self.engine).width
        self._grammars = read_grammars(contents, states)
        self.grammars = tuple(each.name for each in self._grammars if each.name is not None)
        graphs = [each.graph for each in self._grammars]
        self._loop = WordLoop(contents, graphs, states)
        self.decoder = decoder = build_decoder(
            contents, self.engine, [*graphs, self._loop.graph], alternatives and max(alternatives + 1, 3)
        )
        self.choose(0)
        self._estimator = build_estimator(contents, decoder, states, self.arena)
        self.threshold = self._estimator.threshold

    def choose(self, grammar: int) -> None:
        self._grammar = self._grammars[grammar]
        self.marks = self._grammar.marks
        self.decoder.choose(grammar)

    def set_speed(self, speed_kmh: float | None) -> None:
        self.engine.utterance.speed_kmh = math.nan if speed_kmh is None else speed_kmh

    def accept(self, samples: memoryview, floats: bool) -> None:
        self.engine.accept(samples, floats)

    def reset(self, same_stream: bool) -> None:
        self.engine.reset(same_stream)

    def set_list(self, name: str, entries: object) -> None:
        """Its model makes none."""

    def partial(self) -> NoReturn:
        raise RasrError(f"{self._source}: gives partial results only through a Listener")

    def listening(
        self, sample_rate: int, pause_seconds: float | None, rejects: bool, on_wake: Callable[[Result], object] | None
    ) -> HmmListening:
        return HmmListening(self, sample_rate, pause_seconds, rejects)

    def finish(self, rise_db: float | None = None, *, after_talk: bool = False, unfinished: bool = False) -> Result:
        self.engine.finish()
        return self.hypothesis(rise_db, after_talk=after_talk, unfinished=unfinished)

    def hypothesis(self, rise_db: float | None = None, *, after_talk: bool = False, unfinished: bool = False) -> Result:
        """The best one, however unsure, with the likeliest `reason` to reject it.

        `rise_db` is that of an utterance that a detector has found, and not a button. One that comes `after_talk` is
        likelier to be more talk. One that is `unfinished` may end anywhere in a sentence.
        """
        competitor_margin, silence_margin = self.decoder.decode(unfinished)
        steps, competitor_margin = self._loop.narrow_leads(self.decoder, competitor_margin, unfinished)
        utterance = self.engine.utterance
        self.chosen_set = utterance.chosen_set
        edges = [step.edge for step in steps]
        snr_db = utterance.snr_db
        if rise_db is None:
            priors = prompted_priors(snr_db, self._loop.narrowness(self.decoder))
        else:
            priors = unprompted_priors(snr_db, rise_db)
        estimate = self._estimator.estimate(steps, competitor_margin, silence_margin, priors)
        lead = max(self._loop.lead(self.decoder, unfinished), self._loop.shortfall(steps)) if steps else 0
        estimate = estimate.behind(lead)
        confidence, word_confidences, doubt = estimate.after_talk() if after_talk else estimate
        words = [
            Word(text, self._seconds_at(step.start), self._seconds_at(step.end, end=True), round(share, 3))
            for text, step, share in zip(self._grammar.words(edges), steps, word_confidences, strict=True)
        ]
        tags, values = self._grammar.meaning(edges)
        return Result(
            text=" ".join(word.text for word in words),
            confidence=round(confidence, 3),
            start=words[0].start if words else self._seconds_at(0),
            end=words[-1].end if words else self._seconds_at(0),
            condition=self.conditions[utterance.condition] if utterance.condition >= 0 else None,
            snr_db=round(snr_db, 1),
        )._replace(
            words=tuple(words),
            alternatives=self._ranked(edges, confidence, unfinished) if self._alternatives and words else (),
            reason=doubt,
            tags=tags,
            values=values,
        )

    def _ranked(self, best: list[int], confidence: float, unfinished: bool) -> tuple[Alternative, ...]:
        """The hypothesis on the edges `best`, and the next best. Their confidences sum to 1 at most."""
        grammar = self._grammar
        finite = (each for each in self.decoder.rank(unfinished) if math.isfinite(each[0]))  # if a model is damaged
        ranked = sorted(finite, key=lambda each: -each[0])
        others = [each for each in ranked if grammar.words(each[1]) != grammar.words(best)]
        shares = [confidence * math.exp(self._estimator.slope * (score - ranked[0][0])) for score, _ in others]
        room = (1 - confidence) / max(sum(shares), 1 - confidence, 1e-30)
        hypotheses = [
            (confidence, best),
            *((room * share, edges) for share, (_, edges) in zip(shares, others, strict=True)),
        ]
        alternatives = [
            Alternative(" ".join(grammar.words(edges)), round(share, 3), *grammar.meaning(edges))
            for share, edges in hypotheses[: self._alternatives]
        ]
        return tuple(alternatives)

    def _seconds_at(self, frame: int, *, end: bool = False) -> float:
        return round(self.engine.seconds_at(frame, end), 3)
