import itertools
import multiprocessing
import os
import shutil
import sys

from rasr.firmware_bridge.agent.slots import Slots
from rasr.firmware_bridge.wire.bundle import open_bundle
from tests.firmware_bridge.fakes import bundle_files, pack

KILLED = 9


def install(home, model):
    Slots(home).install(open_bundle(pack(bundle_files(model))), prove=lambda folder: None)


def install_and_die(home, model, last_step):
    """Python audits every file operation, so this dies before each of them in turn."""
    steps = itertools.count()

    def die_in_time(event, arguments):
        if event.startswith(("open", "os.")) and next(steps) == last_step:
            os._exit(KILLED)

    sys.addaudithook(die_in_time)
    install(home, model)


def test_an_install_killed_at_any_step_leaves_the_old_bundle_or_the_new(tmp_path):
    for model in ("older", "old"):
        install(tmp_path / "before", model)
    survivors = []
    for step in itertools.count():
        home = shutil.copytree(tmp_path / "before", tmp_path / str(step), symlinks=True)
        agent = multiprocessing.get_context("fork").Process(target=install_and_die, args=(home, "new", step))
        agent.start()
        agent.join()
        if agent.exitcode != KILLED:
            break
        slots = Slots(home)
        assert slots.verified_manifest(slots.current)
        survivors.append((home / "current/model.rasr").read_text())
        install(home, "next")
        assert (home / "current/model.rasr").read_text() == "next"
    assert agent.exitcode == 0
    assert [model for model, _ in itertools.groupby(survivors)] == ["old", "new"]
