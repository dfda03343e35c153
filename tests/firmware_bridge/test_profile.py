"""Profiles and self-tests with the real runtime, on the emulated unit that runs natively."""

import json
import shutil

import pytest

from rasr.compiler.cli import main as compile_main
from rasr.firmware_bridge.cli import main
from rasr.firmware_bridge.emulator import emulated_unit
from rasr.firmware_bridge.host.inputs import read_bundle, read_recording
from rasr.firmware_bridge.host.profiling import percentile
from rasr.firmware_bridge.host.scoring import agreement
from rasr.firmware_bridge.host.system import cpu_name
from rasr.firmware_bridge.host.unit import Unit, connect
from rasr.runtime import Model, RasrError, Recognizer
from rasr.runtime.methods.native import Stopwatch
from rasr.runtime.model import container
from rasr.runtime.native import available_kernels
from rasr.runtime.recognizer import model_of
from tests.firmware_bridge.fakes import FIXTURES, bundle_files, pack, write_bundle

MODEL, CLEAN, NOISY = (FIXTURES / name for name in ("esniff.rasr", "clean.wav", "noisy.wav"))


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("out")
    assert compile_main([str(MODEL), "--target", "host", "--with-backend", "onnx", "-o", str(folder)]) == 0
    return folder


@pytest.fixture(scope="module")
def flashed(compiled):
    with emulated_unit("host") as emulated:
        with connect(emulated.port) as unit:
            assert unit.flash(read_bundle(compiled / "bundle.tar.xz"))["self_test"]
        yield emulated.port


def recognise(recognizer, path):
    recognizer.accept(read_recording(str(path)).audio.samples)
    return recognizer.finish()


def test_a_profile_has_every_figure(answer, flashed):
    profile = answer("profile", CLEAN, NOISY, "--repeat", 3, "--port", flashed)
    latencies = sorted(seconds for result in profile["results"] for seconds in result["latencies_seconds"])
    assert profile["latency_count"] == len(latencies) == 6
    assert profile["latency_median_seconds"] == pytest.approx((latencies[2] + latencies[3]) / 2)
    assert profile["latency_p99_seconds"] == latencies[-1]
    stages = [stage["name"] for stage in container.read(MODEL).description["stages"]]
    assert list(profile["stage_seconds"]) == ["intake", *stages, "search"]
    assert min(profile["stage_seconds"].values()) > 0
    assert profile["kernels"] in available_kernels()
    assert profile["cpu"]


def test_a_corpus_gives_the_error_rate_and_the_agreement(answer, succeed, fail, flashed, compiled, tmp_path):
    heard = recognise(Recognizer(Model(MODEL), reject=False), CLEAN).text
    shutil.copy(CLEAN, tmp_path / "again.wav")
    (tmp_path / "test.csv").write_text(f"audio,text\n{CLEAN},{heard}\nagain.wav,{heard} and more\n")
    command = ("profile", "--corpus", tmp_path / "test.csv", "--no-reject", "--port", flashed)
    profile = answer(*command, "--max-error-rate", "50%")
    assert (profile["words"], profile["errors"], profile["error_rate"], profile["agreement"]) == (4, 2, 0.5, 1)
    assert "50.0% (2 in 4 words" in succeed(*command, "--model", compiled / "model.rasr")
    assert "is not the model in the unit's current slot" in fail(*command, "--model", FIXTURES / "mvn.rasr")


def test_other_words_on_the_unit_lower_the_agreement():
    heard = recognise(Recognizer(Model(MODEL), reject=False), CLEAN).text
    results = [{"text": heard}, {"text": "other"}]
    found = agreement(Model(MODEL), [read_recording(str(CLEAN))] * 2, results, reject=False, speed_kmh=None)
    assert found == {"agreement": 0.5, "differences": [{"file": str(CLEAN), "unit": "other", "workstation": heard}]}


def test_limits_set_the_exit_status_and_the_figures_still_come(flashed, capsys):
    command = ["profile", str(CLEAN), "--port", flashed, "--json", "--max-latency", "1e6", "--max-load-time", "1e6"]
    assert main([*command, "--max-rtf", "1e6", "--max-memory", "100G"]) == 0
    capsys.readouterr()
    assert main([*command, "--max-rtf", "0", "--max-memory", "64K"]) == 1
    printed = capsys.readouterr()
    missed = [limit["figure"] for limit in json.loads(printed.out)["limits"] if not limit["met"]]
    assert missed == ["real_time_factor", "peak_memory_bytes"]
    assert "but --max-memory is 65,536" in printed.err


def test_back_ends_are_compared_where_the_unit_has_them(answer, succeed, fail, flashed):
    backends = answer("profile", CLEAN, "--port", flashed, "--no-reject", "--backend")["backends"]
    assert backends["onnx"]["agreement_with_native"] == 1
    assert backends["onnx"]["peak_memory_bytes"] > backends["native"]["peak_memory_bytes"] + (10 << 20)
    assert "model.tflite" in backends["tflite"]["unavailable"]
    assert "cannot run the tflite back end" in fail("profile", CLEAN, "--port", flashed, "--backend", "tflite")
    assert "same words" in succeed("profile", CLEAN, "--port", flashed, "--backend", "onnx")


def test_a_runtime_that_runs_but_fails_its_self_test_is_not_kept(cable, tmp_path):
    before = Unit(cable).flash(read_bundle(write_bundle(tmp_path)))
    (tmp_path / "deaf.tar.xz").write_bytes(pack(bundle_files(MODEL.read_bytes())))
    with pytest.raises(RasrError, match=r"deaf\.tar\.xz: failed its self-test.*where the workstation gives"):
        Unit(cable).flash(read_bundle(tmp_path / "deaf.tar.xz"))
    assert Unit(cable).info()["slots"] == before["slots"]


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("*.rasr")), ids=lambda path: path.stem)
def test_timing_the_stages_changes_no_result(path):
    model = Model(path)
    timed = Recognizer(model_of(model.contents, watch := Stopwatch()))
    plain = Recognizer(model)
    for audio in (NOISY, CLEAN):
        assert recognise(timed, audio) == recognise(plain, audio)
    assert min(watch.lap("outside").values()) > 0


def test_the_99th_percentile_is_by_nearest_rank():
    assert [percentile(range(count, 0, -1), 0.99) for count in (1, 50, 100, 200)] == [1, 50, 99, 198]


def test_cores_are_named_from_their_part_numbers():
    core = "processor\t: 0\nCPU implementer\t: 0x{}\nCPU variant\t: 0x0\nCPU part\t: 0x{}\n\n".format
    assert cpu_name(core("41", "d03") * 4 + core("41", "d08")) == "Cortex-A53 + Cortex-A72"
    assert cpu_name(core("51", "801")) == "implementer 0x51 part 0x801"
    assert cpu_name("") is None
