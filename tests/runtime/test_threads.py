"""No use of the Python API may crash the interpreter. Each runs in a process of its own, in case it does."""

import shutil
import subprocess
import sys

import pytest

from rasr.corpus.manifest import read_corpus
from rasr.runtime.stock import model_path

OPENING = """
import sys, threading
from rasr import runtime
from rasr.runtime.audio import read_utterance
samples, model = read_utterance(sys.argv[2]).samples, runtime.Model(sys.argv[1])
def hear(shared):
    results = shared.accept(samples) or []
    last = shared.finish()
    return [each.text for each in (results + last if isinstance(last, list) else [last])]
"""
SHARING = """
shared = getattr(runtime, sys.argv[3])(model, reject=False)
before = hear(shared)
feeder = threading.Thread(target=lambda: [shared.accept(samples) for _ in range(20)])
feeder.start()
while feeder.is_alive():
    shared.speed_kmh = 80
    shared.finish()
shared.finish()
shared.speed_kmh = None
assert hear(shared) == before != []
"""
OVERWRITING = """
recognizer = runtime.Recognizer(model, reject=False)
before = hear(recognizer)
open(sys.argv[1], "wb").close()
assert hear(recognizer) == before != [""]
"""


@pytest.fixture
def run(tiny_corpus, tmp_path):
    model, audio = shutil.copy(model_path("commands"), tmp_path), read_corpus(tiny_corpus.test).utterances[0].audio
    return lambda program, *more: subprocess.run(
        [sys.executable, "-c", OPENING + program, model, audio, *more], capture_output=True, text=True
    )


@pytest.mark.parametrize("kind", ["Recognizer", "Listener"])
def test_one_thread_may_feed_while_another_finishes_and_sets_the_speed(run, kind):
    outcome = run(SHARING, kind)
    assert (outcome.returncode, outcome.stderr) == (0, "")


def test_a_models_file_may_be_overwritten_while_it_is_in_use(run):
    outcome = run(OVERWRITING)
    assert (outcome.returncode, outcome.stderr) == (0, "")
