"""Mixtures of one recording, which must keep in step however each was sped up, padded or trimmed."""

from types import SimpleNamespace

import numpy as np
import pytest

from rasr.corpus.noises import white_noise
from rasr.runtime.methods.native import Engine
from rasr.trainer.data.endpoints import find_speech
from rasr.trainer.data.mixer import Mixer, Mixing
from rasr.trainer.data.recordings import Recording
from rasr.trainer.neural.augmentation import Renderer, common_moments
from rasr.trainer.neural.design import Design
from rasr.trainer.neural.sources import Negatives, Source
from tests.parts import BANDS, LEVELS, MEL, RATE, SPECTRUM, builder_of

BEEP = (0.45, 0.55)  # in seconds


@pytest.mark.parametrize("trimmed", [False, True])
def test_every_rendition_has_a_sound_at_the_moments_where_the_recording_has_it(trimmed):
    seconds, rng = np.arange(RATE) / RATE, np.random.default_rng(0)
    samples = rng.normal(0, np.where((BEEP[0] < seconds) & (seconds < BEEP[1]), 0.1, 0.001)).astype(np.float32)
    recording, builder = Recording(samples, (0,), (0.2, 0.8)), builder_of(SPECTRUM, MEL, LEVELS)
    renderer = Renderer(SimpleNamespace(builder=builder, engine=lambda _: lambda: Engine(builder.contents())), Design())
    mixer = Mixer(RATE, trimmed, [white_noise(RATE, 0)], Mixing(snr_db=30, noise_colour_db=0), 0)
    for _ in range(20):
        utterances = [renderer.render(recording, mixer, rng) for _ in range(2)]
        moments = common_moments(utterances)
        moments = moments[: len(moments) // 2 * 2]
        assert all(each.moments[0] <= moments[0] < 0.25 < 0.75 < moments[-1] <= each.moments[-1] for each in utterances)
        for utterance in (each.at(moments) for each in utterances):
            assert utterance.planes().shape == (len(moments) // 2, BANDS, 4)
            for frames in (utterance.noisy, utterance.clean):
                loud = moments[frames.mean(axis=1) > frames.mean(axis=1).max() - 2]
                assert (loud[0], loud[-1]) == pytest.approx(BEEP, abs=0.025)


def test_speech_that_lasts_to_a_recordings_last_part_of_a_frame_can_be_played_backwards():
    samples = np.random.default_rng(0).normal(0, 0.1, RATE + 1).astype(np.float32)
    recording = Recording(samples, (0,), find_speech(samples, RATE, one_word=True, trimmed=False))
    run = SimpleNamespace(
        recordings=SimpleNamespace(sample_rate=RATE, words=("go",)), topology=SimpleNamespace(state_count=5)
    )
    drawn = Negatives(run, [Source(recording, np.array([4]), np.array(recording.speech))], []).drawn(
        25, np.random.default_rng(0)
    )
    mixer = Mixer(RATE, False, [white_noise(RATE, 0)], Mixing(), 0)
    lengths = [
        len(mixer.voice(drawn[0].recording, np.random.default_rng(seed)).recording.samples) for seed in range(40)
    ]
    assert min(lengths) > RATE / 2
