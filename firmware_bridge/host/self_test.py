"""A bundle's self-test: sounds, and the words that its model hears in them on the workstation.

The sounds are made up, so no recording of the user's goes to the unit. They show that the unit computes what the
workstation does, and not that the model is a good one.
"""

from itertools import pairwise

from rasr.firmware_bridge.host.sounds import SAMPLE_RATE, Sound
from rasr.runtime import Model, RasrError, Recognizer
from rasr.runtime.model.container import unpack
from rasr.runtime.recognizer import model_of

CASES = 3
# The first three formants, in hertz, of a round of vowels.
EE, EH, AH, AW = (280, 2250, 2950), (530, 1850, 2500), (720, 1100, 2450), (560, 850, 2400)
OO, ER = (310, 870, 2250), (490, 1350, 1700)
VOWELS = (EE, AH, OO, EH, AW, ER, EE, OO, AH, EE, EH, EH)
PERIOD = 64  # a voice of 125 Hz
OTHER_PERIODS = (62, 66)


def model_in(content: bytes, source: str) -> Model:
    return model_of(unpack(memoryview(content), source))


def make_self_test(model: bytes) -> dict[str, Sound]:
    """Up to CASES sounds, by their words. There are none for a model that this release cannot run."""
    try:
        recognizer = Recognizer(model_in(model, "the bundle's model"), sample_rate=SAMPLE_RATE, reject=False)
    except RasrError:
        return {}

    def recognise(sound: Sound) -> tuple[float, str]:
        recognizer.accept(sound.samples())
        result = recognizer.finish()
        return result.confidence, result.text

    sounds = [Sound(start, end, PERIOD, seed=1) for start, end in pairwise(VOWELS)]
    sound_by_text: dict[str, Sound] = {}
    surest_first = sorted(zip(map(recognise, sounds), sounds, strict=True), reverse=True)
    for (_, text), sound in surest_first:
        # Words that outlast another voice and other noise will not turn on the unit's rounding.
        others = (sound._replace(period=period, seed=period) for period in OTHER_PERIODS)
        wanted = len(sound_by_text) < CASES and text and text not in sound_by_text
        if wanted and all(recognise(other)[1] == text for other in others):
            sound_by_text[text] = sound
    if not sound_by_text:
        (_, text), sound = surest_first[0]
        sound_by_text[text] = sound
    return sound_by_text
