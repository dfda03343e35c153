import gc
import mmap
import tracemalloc
from resource import RUSAGE_SELF, getrusage

import numpy as np
import pytest
from scipy.signal import lfilter

from rasr.corpus.listings import list_entries
from rasr.corpus.manifest import read_corpus
from rasr.corpus.signals import load_samples, resample
from rasr.runtime import Listener, Model, RasrError, Recognizer
from rasr.runtime.methods.listening import PAUSE_SECONDS
from rasr.runtime.methods.search.confidence import unprompted_priors
from rasr.runtime.model.arena import Arena
from rasr.runtime.native import Endpointer
from tools.benchmark.streams import changing_noise, listen, make_stream

RATE = 16000


@pytest.fixture(scope="module")
def model(model_with_grammars):
    return Model(model_with_grammars)


@pytest.fixture(scope="module")
def heard(model, stream):
    return listen(Listener(model), stream.samples)


def texts(results):
    return [result.text for result in results]


def spoken(commands, cabins, gap_seconds):
    speech = [samples for _, samples in commands]
    return make_stream(speech, [cabins["idle"]], 20, np.random.default_rng(0), (gap_seconds, gap_seconds))


def utterances(samples, pause_seconds=PAUSE_SECONDS, max_seconds=30):
    """The first sample, the end and the rise of each that the endpointer gives."""
    endpointer = Endpointer(Arena("test"), RATE, pause_seconds, max_seconds)
    left = memoryview(np.float32(np.append(samples, np.zeros(2 * RATE))).tobytes())
    while left:
        left = left[endpointer.fill(left, True) :]
        while utterance := endpointer.next_utterance():
            yield utterance[0], utterance[0] + len(utterance[1]), utterance[2]


def segments(*arguments, **settings):
    return [(first, end) for first, end, _ in utterances(*arguments, **settings)]


def test_each_command_is_found_with_its_times_and_tags(heard, stream, commands):
    assert [(each.text, each.values) for each in heard] == [(word, {"action": word}) for word, _ in commands]
    np.testing.assert_allclose([(each.start, each.end) for each in heard], np.divide(stream.spans, RATE), atol=0.15)
    assert [(each.words[0].start, each.words[0].end) for each in heard] == [(each.start, each.end) for each in heard]


def test_results_are_the_same_for_any_chunk_size(model, stream):
    pcm = np.int16(stream.samples[: stream.spans[2][1]] * 20000).tobytes()
    listener, by_size = Listener(model), []
    for size in (len(pcm), 4001, 63):
        pieces = (pcm[start : start + size] for start in range(0, len(pcm), size))
        by_size.append([result for piece in pieces for result in listener.accept(piece)] + listener.finish())
    assert len(by_size[0]) == 3
    assert by_size[0] == by_size[1] == by_size[2]


@pytest.mark.parametrize(("gain", "rate"), [(1e-3, RATE), (3e3, RATE), (1, 8000), (1, 44100)])
def test_words_and_times_are_the_same_for_any_gain_and_rate(model, stream, heard, gain, rate):
    samples = resample(stream.samples * np.float32(gain), RATE, rate)
    results = listen(Listener(model, sample_rate=rate, reject=False), samples)
    assert texts(results) == texts(heard)
    assert [each.start for each in results] == pytest.approx([each.start for each in heard], abs=0.1)


def test_words_at_the_very_start_and_end_of_a_stream_are_whole(model, stream, commands):
    samples = stream.samples[stream.spans[0][0] : stream.spans[1][1]]
    first, last = segments(samples)
    assert first[0] == 0
    assert last[1] >= len(samples)
    assert texts(listen(Listener(model), samples)) == [word for word, _ in commands[:2]]


def test_each_utterance_has_a_margin_at_both_ends(stream):
    for (start, end), (onset, offset) in zip(segments(stream.samples), stream.spans, strict=True):
        assert start < onset - 0.1 * RATE
        assert end > offset + 0.1 * RATE


@pytest.mark.parametrize(("pause_seconds", "count"), [(0.2, 6), (0.5, 6), (1.2, 1)])
def test_only_a_pause_as_long_as_the_setting_ends_an_utterance(commands, cabins, pause_seconds, count):
    assert len(segments(spoken(commands, cabins, 0.8).samples, pause_seconds)) == count


def test_a_result_comes_soon_after_the_pause(model, stream):
    listener, end = Listener(model), stream.spans[0][1]
    assert listener.accept(stream.samples[: end + RATE // 4]) == []
    assert len(listener.accept(stream.samples[end + RATE // 4 : end + round((PAUSE_SECONDS + 0.25) * RATE)])) == 1


def test_talk_with_no_pause_is_cut_between_words_and_nothing_is_lost(commands, cabins):
    talk = spoken(commands * 2, cabins, 0.25)
    found = segments(talk.samples, max_seconds=3)
    assert len(found) > 2
    assert all(end - start <= 3 * RATE for start, end in found)
    for onset, offset in talk.spans:
        assert sum(start <= onset and offset <= end for start, end in found) == 1


def test_talk_beyond_the_longest_utterance_is_no_error(model, commands, cabins):
    talk = spoken(commands * 9, cabins, 0.2)
    assert len(talk.samples) > 30 * RATE
    assert len(listen(Listener(model), talk.samples)) == 2


def test_changing_noise_ticks_and_digital_silence_give_no_utterance(model, cabins):
    noise, _ = changing_noise(list(cabins.values()), 60 * RATE, np.random.default_rng(0))
    noise[RATE :: RATE // 3] += 1
    listener = Listener(model, reject=False)
    assert listener.accept(noise) == []
    listener.finish()  # A rise just before the end can't be told from a word that was cut short.
    for samples in (np.zeros(5 * RATE), np.full(5 * RATE, 0.2), np.full(RATE, np.nan), []):
        assert listen(listener, np.array(samples, np.float32)) == []


def test_a_noise_that_gives_way_to_one_of_another_shape_is_no_utterance():
    hiss = np.random.default_rng(0).normal(size=4 * RATE)
    fade = np.clip(np.arange(len(hiss)) / (0.3 * RATE) - 6, 0, 1)
    dull, bright = lfilter([0.02], [1, -1.6, 0.64], hiss), lfilter([1, -2, 1], [1], hiss[::-1])
    assert segments(dull * np.sqrt(1 - fade) + bright * np.sqrt(fade)) == []


def test_commands_between_digital_zeros_are_heard(model, commands):
    samples = np.concatenate([np.pad(speech, RATE) for _, speech in commands])
    assert texts(listen(Listener(model), samples)) == [word for word, _ in commands]


def test_a_faint_sound_is_doubted_more_than_if_a_button_had_been_pressed(model, cabins):
    recognizer, doubts = Recognizer(model, reject=False), []
    for snr_db in (1, 20):
        swell = np.float32(np.random.default_rng(0).normal(size=RATE // 3))
        samples = make_stream([swell], [cabins["idle"]], snr_db, np.random.default_rng(0)).samples
        [(start, end)] = segments(samples)
        recognizer.accept(samples[start:end])
        [unprompted] = listen(Listener(model, reject=False), samples)
        doubts.append((recognizer.finish().confidence, unprompted.confidence))
    (faint_pushed, faint), (loud_pushed, loud) = doubts
    assert faint < faint_pushed
    assert loud == loud_pushed


def test_a_sounds_rise_is_the_rms_over_the_bands_of_its_height_above_the_noise():
    def rise_db(gain_db, top_hz):
        noise = np.random.default_rng(0).normal(0, 0.01, 4 * RATE)
        lifted = np.fft.rfft(noise) * np.where(np.fft.rfftfreq(len(noise), 1 / RATE) < top_hz, 10 ** (gain_db / 20), 1)
        samples = np.where(abs(np.arange(len(noise)) / RATE - 2) < 0.2, np.fft.irfft(lifted), noise)
        [(_, _, rise_db)] = utterances(samples)
        return rise_db

    # A quarter of the bands lie below 590 Hz. The noise is taken from its minima, so it seems a little lower.
    assert [rise_db(12, RATE), rise_db(24, RATE), rise_db(24, 590)] == pytest.approx([13, 25, 13], abs=2)


def test_a_sound_is_doubted_by_the_fainter_of_its_snr_and_its_rise():
    levels = (10, 8), (20, 3), (-9, 20), (2.5, 7), (np.nan, 5.5)
    no_speech, other_speech = np.exp([unprompted_priors(*each) for each in levels]).T
    assert no_speech == pytest.approx([1, 100, 100, 10, 10])
    assert other_speech == pytest.approx([1, 5, 5, 5**0.5, 5**0.5])


def test_partial_results_grow_and_change_no_final_one(model, commands, cabins):
    by_word = dict(commands)
    sentence = spoken([(word, by_word[word]) for word in ("radio", "navigate", "cancel")], cabins, 0.3)
    listener, partials = Listener(model, grammar="three"), []
    assert listener.partial() is None
    for piece in np.split(sentence.samples, [end + RATE // 10 for _, end in sentence.spans])[:-1]:
        assert listener.accept(piece) == []
        partials.append(listener.partial())
    assert texts(partials) == ["radio", "radio navigate", "radio navigate cancel"]
    assert not any(each.values for each in partials)
    [final] = listener.finish()
    assert [final] == listen(listener, sentence.samples[: sentence.spans[-1][1] + RATE // 10])
    assert final.values == {"action": "go"}


def test_the_grammar_and_the_speed_can_change_within_a_stream(model, stream, commands):
    listener, middle = Listener(model, reject=False), stream.spans[1][0]
    assert texts(listener.accept(stream.samples[:middle])) == [commands[0][0]]
    listener.grammar, listener.speed_kmh = "three", 120
    assert set(texts(listen(listener, stream.samples[middle:]))) == {"radio navigate cancel"}
    with pytest.raises(RasrError, match="a speed of -1"):
        listener.speed_kmh = -1
    assert listener.speed_kmh == 120


def test_utterances_leave_nothing_behind(model, stream):
    listener, one = Listener(model, alternatives=2), stream.samples[stream.spans[0][0] - RATE // 2 : stream.spans[1][0]]

    def held_after(count):
        assert sum(len(listener.accept(one)) for _ in range(count)) == count
        return tracemalloc.get_traced_memory()[0]

    gc.collect()  # empties the free lists, so that their growth is counted too
    tracemalloc.start()
    try:
        early, late = held_after(20), held_after(100)
    finally:
        tracemalloc.stop()
    assert late - early < 100 * 8  # not even a pointer for each


def test_a_claimed_arena_keeps_its_contents_and_needs_no_more_pages():
    arena, pages = Arena("test"), 256
    block = np.asarray(arena.take("B", pages, mmap.PAGESIZE))
    block[0, 0] = 7
    arena.claim()
    faults = getrusage(RUSAGE_SELF).ru_minflt
    block += 1
    assert getrusage(RUSAGE_SELF).ru_minflt - faults < pages // 4
    assert block[0, 0] == 8


def test_a_word_soon_after_talk_needs_twenty_times_the_odds(real_data):
    talk = load_samples(min((real_data / "orders/test").iterdir()), RATE)
    [(_, end)] = segments(talk)
    word = load_samples(list_entries(real_data / "commands/test.csv")[0].audio, RATE)
    stream = [np.r_[talk[:end], np.zeros(round(gap * RATE), np.float32), word] for gap in (0.8, 3.8)]
    soon, later = (listen(Listener(Model("commands"), reject=False), each)[-1].confidence for each in stream)
    assert soon == pytest.approx(later / (later + 20 * (1 - later)), abs=0.02)
    assert soon < later


@pytest.mark.parametrize("method", ["esniff", "cms"])
def test_asking_for_partial_results_changes_no_result(tiny_bank_of, tiny_corpus, method):
    rng, model = np.random.default_rng(0), Model(tiny_bank_of(method))
    words = [load_samples(each.audio, 16000) for each in read_corpus(tiny_corpus.test).utterances[::4]]
    stream = np.concatenate([np.pad(word, 16000) for word in words])
    pieces = np.array_split(np.float32(stream + rng.normal(0, 0.003, len(stream))), len(stream) // 1600)

    def results(ask):
        listener = Listener(model)
        return [each for piece in pieces for each in (listener.accept(piece), ask(listener))[0]] + listener.finish()

    assert len(expected := results(id)) == len(words)
    assert results(Listener.partial) == expected
