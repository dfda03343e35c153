"""Wake phrases and the ends of commands, on scripted scores over bursts of sound."""

import numpy as np
import pytest

from rasr.compiler.grammar import with_grammars
from rasr.runtime import Listener, Model, RasrError
from rasr.runtime.native import BLOCK_STEPS
from rasr.runtime.recognizer import model_of
from tests.streaming import RATE, STEP_SAMPLES, compiled, english, units_of

WAKE, LAMP, TALK = "HH EY JH AA R V AH S", "S W IH CH AA N M AY L AE M P", "DH AE T W AA Z Y EH S T ER D EY"
DIAL, SIX = "D AY AH L", "S IH K S"
RULES = "public <a> = switch on my lamp {lamp} | dial six six six [six];"
DELAY = 8


class Cabin:
    """A stream of `parts`: phones, or seconds of quiet. Its network hears those phones."""

    def __init__(self, contents, *parts):
        units, self._onsets, self.ends = [], [], []
        for part in (1.5, *parts, 3):
            spoken = isinstance(part, str)
            self._onsets += [len(units)] * (spoken and not units[-1])
            units += [each for unit in units_of(part) for each in (unit, -1)] if spoken else [0] * round(25 * part)
            self.ends += [len(units) / 25] * spoken
        # A sound that never fell would be taken for the noise.
        dips = (np.arange(len(units)) % 8 < 3) & (np.roll(units, 4) != 0) & (np.roll(units, -4) != 0)
        loud = np.repeat(np.where(np.not_equal(units, 0) & ~dips, 0.1, 0.001), STEP_SAMPLES)
        self.samples = np.float32(loud * np.random.default_rng(0).normal(size=len(loud)))
        self._units, self._fed, self.woken = np.maximum(units, 0), 0, []
        self.model = model_of(contents, self)

    def new_stream(self):
        return self._next

    def listen(self, press_at=None, **settings):
        """Each result with the time at which it came."""
        listener, heard = Listener(self.model, on_wake=self.woken.append, **settings), []
        for piece in np.split(self.samples, len(self.samples) // 320):
            self._fed += len(piece)
            if press_at is not None and self._fed == press_at * RATE:
                listener.open()
            heard += [(each, self._fed / RATE) for each in listener.accept(piece)]
        assert listener.finish() == []
        return heard

    def texts(self, **settings):
        return [result.text for result, _ in self.listen(**settings)]

    def _next(self, first, planes):
        """A new utterance has a lead-in, so the first phone is put where its planes grow loud."""
        loud = np.frombuffer(planes, np.float32).reshape(BLOCK_STEPS, -1, 2)[..., 1].mean(axis=1) > 1
        if first:
            self._queue, self._place = [0] * DELAY, None
        for step in range(BLOCK_STEPS):
            if self._place is None and loud[step]:
                self._place = max(onset for onset in self._onsets if onset <= self._fed // STEP_SAMPLES)
            self._queue.append(0 if self._place is None else self._units[min(self._place, len(self._units) - 1)])
            self._place = self._place and self._place + 1
        block, self._queue = self._queue[:BLOCK_STEPS], self._queue[BLOCK_STEPS:]
        return (12 * (np.eye(48, dtype=np.float32)[block] - 1)).tobytes()


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return compiled(tmp_path_factory.mktemp("plain"), RULES)


@pytest.fixture(scope="module")
def waking(tmp_path_factory):
    return compiled(tmp_path_factory.mktemp("waking"), RULES, wake=["Hey  Jarvis", "hey jarvis", "hello computer"])


@pytest.mark.parametrize(
    ("phones", "settings", "least", "most"),
    [
        (LAMP, {}, 0.25, 0.5),
        (f"{DIAL} {SIX} {SIX} {SIX}", {}, 0.9, 1.15),
        (f"{DIAL} {SIX}", {}, 1.9, 2.15),
        (TALK, {}, 0.5, 0.75),
        (LAMP, {"pause_seconds": 1.5}, 1.4, 1.65),
    ],
)
def test_the_wait_for_more_depends_on_the_sentence(plain, phones, settings, least, most):
    cabin = Cabin(plain, phones)
    [(_, came)] = cabin.listen(**settings)
    assert least < came - cabin.ends[0] < most


def test_half_a_number_waits_for_the_rest(plain):
    assert Cabin(plain, f"{DIAL} {SIX}", 1.5, f"{SIX} {SIX}").texts() == ["dial six six six"]


def test_a_command_within_talk_is_none_but_one_after_it_is(plain):
    assert Cabin(plain, f"{TALK} {LAMP}", 1, f"{LAMP} {TALK}", 1, LAMP).texts() == ["", "", "switch on my lamp"]


@pytest.mark.parametrize("pause", [0, 0.5, 3])
def test_a_command_follows_the_phrase_in_one_breath_or_after_a_pause(waking, pause):
    cabin = Cabin(waking, WAKE, pause, LAMP)
    [(result, _)], [phrase] = cabin.listen(), cabin.woken
    assert (phrase.text, result.text, result.tags) == ("hey jarvis", "switch on my lamp", ("lamp",))
    assert (phrase.end, result.end) == pytest.approx(cabin.ends, abs=0.15)


@pytest.mark.parametrize(
    ("parts", "texts"),
    [
        ((LAMP,), []),
        ((WAKE,), []),
        ((WAKE, 6, LAMP), []),
        ((WAKE, LAMP, 1, LAMP), ["switch on my lamp"]),
        ((WAKE, TALK, 1, LAMP), ["", "switch on my lamp"]),
        ((WAKE, WAKE, LAMP), ["switch on my lamp"]),
        ((TALK, WAKE, LAMP), ["switch on my lamp"]),
    ],
)
def test_the_phrase_opens_the_listener_for_one_command_and_a_few_seconds(waking, parts, texts):
    assert Cabin(waking, *parts).texts() == texts


def test_a_button_stands_in_for_the_phrase(waking):
    assert Cabin(waking, LAMP, 2, LAMP, 2, LAMP).texts(press_at=4) == ["switch on my lamp"]


def test_with_no_grammar_each_phrase_is_a_result(tmp_path):
    cabin = Cabin(compiled(tmp_path, wake=["hey jarvis"]), WAKE, 2, TALK, 2, WAKE, TALK)
    assert cabin.texts() == [each.text for each in cabin.woken] == ["hey jarvis"] * 2


@pytest.mark.parametrize(
    ("bank", "phrase", "cause"),
    [
        (english, "hi", "too short or too common"),
        (english, "\u738b", "can't be pronounced"),
        (english, "", "can't be pronounced"),
        (english, "one two three four five six seven", "more than 6 words"),
        (lambda: Model("commands").contents, "hey jarvis", "takes a streaming network"),
    ],
)
def test_a_phrase_that_cannot_work_is_refused(bank, phrase, cause):
    with pytest.raises(RasrError, match=cause):
        with_grammars(bank(), [], wake=[phrase])


def test_a_short_phrase_gets_a_warning():
    said = []
    with_grammars(english(), [], wake=["hey car", "hello jarvis"], say=said.append)
    assert ["hey car" in line for line in said] == [True]
