"""The stock model `english` on real speech, through the public API and the command."""

import json
import threading
from itertools import pairwise

import numpy as np
import pytest

from rasr.compiler.grammar import with_grammars
from rasr.corpus.listings import list_entries
from rasr.corpus.mixing import mix
from rasr.corpus.noises import recorded_noise
from rasr.corpus.signals import load_samples, resample
from rasr.runtime import Listener, Model, RasrError, Recognizer
from rasr.runtime.command.cli import main
from rasr.runtime.model.container import pack
from rasr.runtime.recognizer import model_of
from tests.streaming import RATE, compiled, english


@pytest.fixture(scope="module")
def model(real_data):
    return model_of(with_grammars(english(), [real_data / "orders/orders.gram", "car"], lists=["contacts"]))


@pytest.fixture(scope="module")
def cabin(real_data):
    return recorded_noise(real_data / "noise/test/ev_drive_b.flac", RATE)


@pytest.fixture(scope="module")
def orders(real_data, model, cabin):
    """Some in a cabin at 10 dB, with their slots."""
    entries, rng = list_entries(real_data / "orders/test.csv", model.tags())[::12], np.random.default_rng(0)
    return [
        (mix(load_samples(each.audio, RATE), cabin, 10, rng), {tag: value for tag, value in each.slots if value})
        for each in entries
    ]


@pytest.fixture(scope="module")
def order(model, orders):
    """One that is understood."""
    return next((samples, slots) for samples, slots in orders if hear(Recognizer(model), samples).values == slots)


def hear(recognizer, samples, piece=None):
    for start in range(0, len(samples), piece or len(samples)):
        recognizer.accept(samples[start : start + (piece or len(samples))])
    return recognizer.finish()


def test_real_orders_are_understood_in_a_real_cabin(model, orders):
    recognizer = Recognizer(model)
    assert sum(hear(recognizer, samples).values == slots for samples, slots in orders) >= 0.8 * len(orders)


def test_orders_are_rejected_under_another_grammar_and_when_cut_or_run_together(model, orders):
    recognizer, other = Recognizer(model), Recognizer(model, grammar="car")
    for (samples, _), (following, _) in pairwise(orders[:9]):
        assert hear(other, samples).text == ""
        assert hear(recognizer, np.r_[samples, following]).text == ""
        if words := hear(recognizer, samples).words:
            assert hear(recognizer, samples[: round(words[2].start * RATE)]).text == ""


def test_noise_with_dropouts_is_no_speech(model, cabin):
    noise = cabin.samples[: 4 * RATE].copy()
    noise[20_000:21_600] = noise[30_000:31_600] = 0
    assert hear(Recognizer(model), noise).reason == "no speech"


def test_a_prompt_beep_does_not_cost_the_command(model, order):
    samples, slots = order
    beeped = samples.copy()
    beeped[1000:4200] += abs(samples).max() * np.sin(2 * np.pi * 880 * np.arange(3200) / RATE)
    assert hear(Recognizer(model), beeped).values == slots


@pytest.mark.parametrize("piece", [7, 333, 2560])
def test_result_is_the_same_for_any_chunk_size(model, order, piece):
    whole, in_pieces = hear(Recognizer(model), order[0]), hear(Recognizer(model), order[0], piece)
    assert (in_pieces, in_pieces.words) == (whole, whole.words)


@pytest.mark.parametrize("rate", [8000, 44_100])
def test_any_sample_rate_and_gain_gives_the_same_meaning(model, order, rate):
    samples, slots = order
    assert hear(Recognizer(model, sample_rate=rate), resample(samples, RATE, rate) / 100, 1000).values == slots


def test_a_listener_follows_the_words_and_gives_the_same_results_for_any_chunk_size(model, order, cabin):
    (samples, slots), heard, partials = order, [], []
    stream = np.tile(samples, 2)
    for piece in (1600, len(stream)):
        listener, results = Listener(model, pause_seconds=1), []
        for start in range(0, len(stream), piece):
            results += listener.accept(stream[start : start + piece])
            partials += filter(None, [listener.partial()])
        heard.append([(each, each.values) for each in results + listener.finish() if each.text])
    assert heard[0] == heard[1]
    (first, first_values), (second, second_values) = heard[0]
    assert first_values == second_values == slots
    assert second.start - first.start == pytest.approx(len(samples) / RATE, abs=0.1)
    assert len({each.text for each in partials if first.text.startswith(each.text)}) >= 3


@pytest.mark.parametrize("kind", [Recognizer, Listener])
def test_one_thread_may_feed_while_another_finishes_and_sets_lists(model, order, kind):
    shared, (samples, slots) = kind(model, grammar="car"), order
    feeder = threading.Thread(target=lambda: [shared.accept(piece) for piece in np.array_split(samples, 400)])
    feeder.start()
    for turn in range(40):
        shared.set_list("contacts", [f"Keith {turn}", "Anna"])
        shared.speed_kmh = turn
        shared.finish() if turn % 8 == 0 else shared.partial()
    feeder.join()
    shared.finish()
    shared.grammar = "orders"
    results = [*(shared.accept(samples) or ()), *(shared.finish() if kind is Listener else [shared.finish()])]
    assert slots in [each.values for each in results]


def test_the_command_fills_a_list_and_reports_what_it_leaves_out(real_data, tmp_path, capsys):
    contents = compiled(tmp_path, "public <a> = <names> {name}; <names> = <VOID>;", lists=["names"])
    (tmp_path / "model.rasr").write_bytes(pack(contents))
    (tmp_path / "names.txt").write_text("Keith\nAlexa\n\u738b\u4f1f\nSnowboy\n", encoding="utf-8")
    entries = list_entries(real_data / "wake/test.csv")[::25]
    files = [str(each.audio) for each in entries]
    listing = f"names={tmp_path / 'names.txt'}"
    assert main([str(tmp_path / "model.rasr"), *files, "--list", listing, "--json", "--no-reject"]) == 0
    out, errors = capsys.readouterr()
    assert [json.loads(line)["values"]["name"] for line in out.splitlines()] == [each.text.title() for each in entries]
    assert errors.count("names.txt: '\u738b\u4f1f' can't be pronounced") == 1


def test_a_real_phrase_wakes_the_listener_for_one_real_order(real_data, order, cabin):
    (samples, slots), woken = order, []
    waking = model_of(with_grammars(english(), [real_data / "orders/orders.gram"], wake=["alexa"]))
    phrase = mix(load_samples(min((real_data / "wake/test").rglob("*.*")), RATE), cabin, 10, np.random.default_rng(0))
    listener = Listener(waking, on_wake=woken.append)
    results = listener.accept(np.r_[samples, phrase, samples, samples]) + listener.finish()
    assert ([each.text for each in woken], [each.values for each in results if each.text]) == (["alexa"], [slots])
    assert len(samples) / RATE < woken[0].start < results[-1].start < (2 * len(samples) + len(phrase)) / RATE


def test_the_bank_says_that_it_needs_a_grammar():
    with pytest.raises(RasrError, match=r"no sentences yet.*--grammar"):
        Recognizer(Model("english"))


def test_it_keeps_to_its_sizes(real_data):
    assert len(pack(with_grammars(english(), [real_data / "orders/orders.gram"]))) <= 2_000_000
    assert len(pack(with_grammars(english(), ["car"], lists=["contacts"]))) <= 2_500_000
