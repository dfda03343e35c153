"""The fuzzer must notice each kind of failure."""

import math
import os
import signal
import weakref
from functools import partial

import pytest

from rasr.runtime import RasrError, Recognizer
from rasr.runtime.model.container import pack, unpack
from tools.fuzzing import trial
from tools.fuzzing.campaign import fuzz
from tools.fuzzing.cases import case

SOUND = (trial.FIXTURES / "format-1/mvn.rasr").read_bytes()


def crash(_):
    os.kill(os.getpid(), signal.SIGKILL)


def hang(_):
    signal.setitimer(signal.ITIMER_PROF, signal.getitimer(signal.ITIMER_PROF)[0] / 1000)
    while True:
        pass


def report_unraisable(result):
    doomed = set()
    _reference = weakref.ref(doomed, lambda _: [][0])
    del doomed
    return result


def refuse_vaguely(_):
    raise RasrError("bad")


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (crash, "a crash, by SIGKILL"),
        (hang, "a hang"),
        (report_unraisable, "a failed check"),
        (refuse_vaguely, "a failed check"),
        (lambda result: bytes(trial.MAX_HEAP_BYTES) and result, "a failed check"),
        (lambda result: result._replace(snr_db=math.inf), "a failed check"),
        (lambda result: result._replace(end=2), "a failed check"),
    ],
    ids=["crash", "hang", "unraisable", "vague error", "allocation", "infinity", "time"],
)
def test_failure_is_kept_and_the_run_goes_on(fault, cause, tmp_path, monkeypatch):
    def finish(recognizer, proceed=Recognizer.finish, **options):
        result = proceed(recognizer, **options)
        return fault(result) if recognizer.model.method == "faulty" else result

    model = unpack(memoryview(SOUND), "model")
    faulty = pack(model._replace(description=model.description | {"method": "faulty"}))
    monkeypatch.setattr(Recognizer, "finish", finish)
    refused, ran, [finding] = fuzz([b"junk", faulty, SOUND].__getitem__, 3, tmp_path)
    assert (refused, ran) == (1, 1)
    assert finding.startswith(f"{tmp_path / '1.rasr'}: {cause}")
    assert (tmp_path / "1.rasr").read_bytes() == faulty


def test_cases_differ_and_can_be_made_again():
    make = partial(case, [unpack(memoryview(SOUND), "model")])
    cases = [make(0, number) for number in range(20)]
    assert len({*cases, SOUND, make(1, 0)}) > 18
    assert cases == [make(0, number) for number in range(20)]
