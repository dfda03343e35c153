"""The network's stages and kernels, on random weights."""

import json
import os
import subprocess
import tarfile

import numpy as np
import pytest

from rasr.compiler.building.bundle import pack_bundle
from rasr.compiler.building.targets import target_named
from rasr.compiler.quantising.filters import quantised_filters
from rasr.firmware_bridge.emulator import arm64_python
from rasr.runtime import RasrError
from rasr.runtime.methods.native import Engine
from rasr.runtime.model import container
from tests.network_oracles import DELAY, TOPOLOGY, Scoring, input_codes, network_scores, random_network
from tests.parts import BANDS, LEVELS, MEL, SPECTRUM, burst_in_noise, features, heard

# Gives the scores for the log-mel frames in a file, with only what a bundle has.
ON_THE_UNIT = """
import json, pathlib
from rasr.runtime.native import kernels_in_use
from rasr.runtime.model import container
from rasr.runtime.methods.native import Engine
from rasr.runtime.methods.search.assembly import build_decoder

model = container.read(pathlib.Path("model.rasr"))
engine = Engine(model)
decoder = build_decoder(model, engine)
pairs = memoryview(pathlib.Path("pairs").read_bytes())
rows = engine.context.stages[-2].width
frames, states = len(pairs) // 4 // rows, engine.scorer.width
engine.utterance.load(pairs.cast("f", (rows, frames)))
decoder.decode()
scores = memoryview(bytearray(4 * frames * states)).cast("f", (frames, states))
decoder.scores.fill(scores)
print(json.dumps([kernels_in_use(), scores.tolist()]))
"""


def expected_scores(model, samples, delay=DELAY):
    utterance = heard(samples, SPECTRUM, MEL, LEVELS)
    codes = input_codes(np.array(utterance.features), utterance.noise[:BANDS], utterance.snr_db, delay)
    return network_scores(model, codes)[delay:]


def random_pairs(frames=70):
    return np.random.default_rng(0).normal(-3, 5, (2 * BANDS, frames)).astype(np.float32)


@pytest.mark.parametrize("seconds", [0.03, 1.03, 1.04])
def test_pairs_hold_each_two_frames(seconds):
    samples = burst_in_noise(seconds=seconds)
    single, pairs = (features(samples, SPECTRUM, MEL, LEVELS, *more) for more in ((), [("pairs", {})]))
    assert np.array_equal(pairs[0::2], single[:, 0::2])
    assert np.array_equal(pairs[1::2], np.pad(single, ((0, 0), (0, 1)), "edge")[:, 1::2])


def test_float_scores_are_the_oracles(each_kernel):
    bank, samples = random_network(), burst_in_noise()
    assert Scoring(bank).of_audio(samples) == pytest.approx(expected_scores(bank, samples), abs=0.01)


@pytest.mark.parametrize("bits", [8, 6, 5, 3])
@pytest.mark.parametrize("delay", [0, 16])
def test_integer_scores_are_the_oracles_bit_for_bit_in_one_utterance_after_another(each_kernel, bits, delay):
    model = quantised_filters(random_network(delay=delay), bits)
    scoring = Scoring(model)
    for seconds in (5.01, 0.03, 0.34, 1.04):  # the longest that it takes, one frame, one block, and a word
        samples = burst_in_noise(seconds=seconds)
        assert np.array_equal(scoring.of_audio(samples), expected_scores(model, samples, delay))


def test_the_largest_weights_and_codes_saturate_no_kernel(each_kernel):
    model = quantised_filters(random_network())
    last = np.where(np.arange(TOPOLOGY.state_count)[:, None, None] % 2, 127, np.full(16, -128)).astype(np.int8)
    changed = {"network.3.bias": np.full(16, 1e6, np.float32).data, "network.4.filters": last.data}
    model, samples = model._replace(tensors={**model.tensors, **changed}), burst_in_noise()
    assert np.array_equal(Scoring(model).of_audio(samples), expected_scores(model, samples))


def test_a_score_depends_on_the_frames_up_to_the_delay_and_on_no_later_one():
    scoring, pairs = Scoring(quantised_filters(random_network())), random_pairs()
    before = scoring.of_pairs(pairs)
    pairs[:, 40:] *= -1
    assert np.flatnonzero((scoring.of_pairs(pairs) != before).any(axis=1))[0] == 40 - DELAY


def test_eight_bits_stay_near_the_floats_and_fewer_stray_further():
    bank, samples = random_network(), burst_in_noise()
    exact = Scoring(bank).of_audio(samples)
    errors = [(Scoring(quantised_filters(bank, bits)).of_audio(samples) - exact).std() for bits in (8, 5, 3)]
    assert errors == sorted(errors)
    assert errors[0] < 0.05 * exact.std()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"hears": ["weather"]}, "hears something unknown"),
        ({"layers": []}, "layers is not a list"),
        ({"delay": 17}, "delay is not a number"),
        ({"layers": [{"taps": 3, "dilation": 1, "span": 4, "stride": 2, "bits": 32}]}, "all of one frame"),
    ],
)
def test_an_impossible_network_is_refused(change, cause):
    bank = random_network()
    bank.description["stages"][-1] |= change
    with pytest.raises(RasrError, match=cause):
        Engine(bank)


@pytest.mark.usefixtures("qemu")
def test_every_arm64_kernel_gives_the_same_bits(tmp_path):
    model, pairs = quantised_filters(random_network(), 6), random_pairs()
    (tmp_path / "bundle").write_bytes(pack_bundle(container.pack(model), "random", target_named("arm64")))
    (tmp_path / "pairs").write_bytes(pairs.tobytes())
    with tarfile.open(tmp_path / "bundle") as bundle:
        bundle.extractall(tmp_path, filter="data")
    expected = Scoring(model).of_pairs(pairs).tolist()
    for processor, wanted, chosen in (("a53", "", "neon"), ("a76", "", "neon-dot"), ("a53", "plain", "plain")):
        command = [f"cortex-{processor}" if word == "cortex-a53" else word for word in arm64_python()]
        environment = {"PATH": os.environ["PATH"], "RASR_KERNELS": wanted}
        printed = subprocess.check_output([*command, "-c", ON_THE_UNIT], cwd=tmp_path, env=environment)
        assert json.loads(printed) == [chosen, expected]
