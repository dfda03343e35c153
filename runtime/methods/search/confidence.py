"""How far to trust the best path. docs/rejection.md gives the method."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from rasr.runtime.methods.native import MEASURES, Decoder, Filler, Regression
from rasr.runtime.methods.search.path import Step
from rasr.runtime.model.arena import Arena
from rasr.runtime.model.container import Contents
from rasr.runtime.model.section import Extent, Section
from rasr.runtime.result import NO_SPEECH, NOT_A_COMMAND, UNSURE

LARGEST_EXPONENT = 50
LEAST_FRAMES = 2  # digital silence is left out, but for one frame
EVEN = 0.5
FAINT_ODDS, FAINT_TALK_ODDS, TALK_ODDS = 100, 5, 20
PROMPTED_SNR_RANGE_DB, SNR_RANGE_DB, RISE_RANGE_DB = (-7, -3), (-5, 10), (3, 8)  # from faint to clear


class Priors(NamedTuple):
    """What is added to the log odds of each, against a command."""

    no_speech: float
    other_speech: float


class Confidence(NamedTuple):
    confidence: float  # that the whole hypothesis is right
    words: Sequence[float]  # that each word is
    doubt: str  # the likeliest way for it to be wrong

    def behind(self, lead: float) -> "Confidence":
        """Given that words which the grammar forbids fit better, by this scaled log-likelihood."""
        ratio = math.exp(-lead)
        # Words of some kind fit any noise better than one sentence does.
        outside = ratio < self.confidence and not (self.doubt == NO_SPEECH and self.confidence < EVEN)
        words = [ratio * word for word in self.words]
        return Confidence(ratio * self.confidence, words, NOT_A_COMMAND if outside else self.doubt)

    def after_talk(self) -> "Confidence":
        return self.behind(math.log(self.confidence + (1 - self.confidence) * TALK_ODDS))


def posterior(slope: float, *margins: float) -> float:
    """The best hypothesis's share of the probability, when the others trail it by `margins`."""
    return 1 / (1 + sum(_odds(-slope * margin) for margin in margins))


def prompted_priors(snr_db: float, narrowness: float) -> Priors:
    """Behind a button, a sound is likelier to be no speech for an SNR as low as that of steady noise alone.

    The speech level is then the noise's own flutter, and scaled up to it that may fit a word. A narrow grammar makes
    each of its words likelier against other speech.
    """
    return Priors(_faintness(snr_db, *PROMPTED_SNR_RANGE_DB) * math.log(FAINT_ODDS), -narrowness)


def unprompted_priors(snr_db: float, rise_db: float) -> Priors:
    """If nobody pressed a button, a faint sound is likelier to be no speech, or talk in the background.

    A cabin swells far more often than a driver speaks, but seldom by much: the SNR. A bump may be loud, but seldom
    lasts in many bands: the rise, which the detector measures.
    """
    faintness = max(_faintness(snr_db, *SNR_RANGE_DB), _faintness(rise_db, *RISE_RANGE_DB))
    return Priors(faintness * math.log(FAINT_ODDS), faintness * math.log(FAINT_TALK_ODDS))


def _faintness(level_db: float, faint_db: float, clear_db: float) -> float:
    return 0 if math.isnan(level_db) else min(max((clear_db - level_db) / (clear_db - faint_db), 0), 1)


class MarginEstimator:
    """For a model that has no filler: by the lead over the next best words and over silence alone."""

    def __init__(self, contents: Contents) -> None:
        section = Section(contents, "confidence", contents.description.get("confidence"))
        self.slope = section.number("slope", 0, 1e3)
        self.threshold = section.number("threshold", 0, 1)
        self._silence_bias = section.number("silence_bias", -1e6, 1e6)

    def estimate(
        self, steps: Sequence[Step], competitor_margin: float, silence_margin: float, priors: Priors
    ) -> Confidence:
        speech_margin = silence_margin - self._silence_bias - (priors.no_speech / self.slope if self.slope else 0)
        return Confidence(
            posterior(self.slope, competitor_margin, speech_margin),
            [posterior(self.slope, max(step.lead, competitor_margin), speech_margin) for step in steps],
            NO_SPEECH if speech_margin <= competitor_margin else UNSURE,
        )


class FillerEstimator(MarginEstimator):
    """P(right) = P(a command was spoken) times, for each word, P(it was heard right | that).

    Each has linear log odds, whose rows of weights end with a bias. Those of `not_command`, for other speech and then
    for each kind of no speech, weigh the mean of the words' evidence, and `misheard` weighs one word's measures.
    The measures are first held within `bounds`, the range that training saw.
    """

    def __init__(self, contents: Contents, decoder: Decoder, states: int, arena: Arena) -> None:
        super().__init__(contents)
        section, width = Section(contents, "filler", contents.description["filler"]), len(MEASURES) + 2 * states
        bounds = _rows(section, "bounds", 2, len(MEASURES))
        self._not_command = Regression(_rows(section, "not_command", range(2, 9), width + 1), bounds)
        self._misheard = Regression(_rows(section, "misheard", 1, len(MEASURES) + 1), bounds)
        self._decoder, self._filler = decoder, Filler(decoder.graph, decoder.scores, arena)

    def estimate(
        self, steps: Sequence[Step], competitor_margin: float, silence_margin: float, priors: Priors
    ) -> Confidence:
        if sum(step.end - step.start for step in steps) < LEAST_FRAMES:
            return Confidence(0.0, [0.0] * len(steps), NO_SPEECH)
        evidence = self._filler.evidence(self._decoder.graph, steps, competitor_margin)
        by_word = [self._not_command.log_odds(word) for word in evidence]
        other_speech, *sounds = [_odds(sum(kind) / len(steps)) for kind in zip(*by_word, strict=True)]
        other_speech *= math.exp(priors.other_speech)
        no_speech = sum(sounds) * math.exp(priors.no_speech)
        command = 1 / (1 + other_speech + no_speech)
        words = [1 / (1 + _odds(*self._misheard.log_odds(word))) for word in evidence]
        doubts = {NO_SPEECH: no_speech, NOT_A_COMMAND: other_speech, UNSURE: 1 - math.prod(words)}
        return Confidence(
            command * math.prod(words), [command * word for word in words], max(doubts, key=doubts.__getitem__)
        )


def build_estimator(contents: Contents, decoder: Decoder, states: int, arena: Arena) -> MarginEstimator:
    return (
        FillerEstimator(contents, decoder, states, arena)
        if "filler" in contents.description
        else MarginEstimator(contents)
    )


def _rows(section: Section, key: str, count: Extent, width: int) -> memoryview:
    rows = section.floats(key, count, width)
    section.require(all(map(math.isfinite, rows.cast("B").cast("f"))), f"{key} holds values that are NaN or infinite")
    return rows


def _odds(exponent: float) -> float:
    return math.exp(min(LARGEST_EXPONENT, exponent))
