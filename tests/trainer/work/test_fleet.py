"""Several profiles in one call, and runs that are stopped."""

from pathlib import Path

import pytest

from rasr.trainer.data.mixer import Mixer
from rasr.trainer.work import cache as step_cache


def count_calls(monkeypatch, owner, name, stop_at=None):
    calls, plain = [], getattr(owner, name)

    def counted(*arguments):
        calls.append(arguments)
        if len(calls) == stop_at:
            raise KeyboardInterrupt
        return plain(*arguments)

    monkeypatch.setattr(owner, name, counted)
    return calls


@pytest.mark.parametrize(("method", "owner", "shared"), [("brief.toml", Mixer, "voice"), ("cms", step_cache, "reduce")])
def test_profiles_share_their_work_and_get_the_banks_that_they_would_alone(train, monkeypatch, method, owner, shared):
    calls = count_calls(monkeypatch, owner, shared)
    assert train(f"--method {method} --profile van.toml coupe.toml -o banks") == 0
    together = len(calls)
    assert sorted(path.name for path in Path("banks").iterdir()) == ["coupe", "van"]
    for name in ("van", "coupe"):
        assert train(f"--method {method} --profile {name}.toml -o alone") == 0
        assert Path("alone").read_bytes() == Path("banks", name).read_bytes()
    assert len(calls) - together == 2 * together > 0


def test_a_stopped_run_does_only_the_rest_and_gives_the_same_banks(train, monkeypatch, capsys):
    def run(output, stop_at=None):
        with monkeypatch.context() as patched:
            writes = count_calls(patched, step_cache, "write_shard", stop_at)
            assert train(f"--profile van.toml coupe.toml --cache scratch -o {output}") == (130 if stop_at else 0)
        return len(writes)

    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    whole = run("whole")
    assert "Resuming" not in capsys.readouterr().err
    stops = [run("resumed", whole // 3), run("resumed", whole // 2)]
    assert [path.name for path in Path("resumed").iterdir()] == ["van"]
    assert sum(stops) - len(stops) + run("resumed") == whole
    assert "Resuming from" in capsys.readouterr().err
    for name in ("van", "coupe"):
        assert Path("resumed", name).read_bytes() == Path("whole", name).read_bytes()
    assert not list(Path("scratch").iterdir())


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--profile van.toml ./van.toml -o banks", "would be written to banks/van, as van.toml is"),
        ("--profile van.toml coupe.toml -o brief.toml", "brief.toml: is a file, but a folder is needed"),
        ("--profile van.toml coupe -o .", "coupe: is an input, and would be written over"),
        ("--profile van.toml truck.toml -o banks", "van.toml: is not audio"),
        ("--cache van.toml -o bank", "van.toml: is a file, but a folder is needed"),
    ],
)
def test_clashing_outputs_and_bad_noises_are_refused_before_any_work(train, capsys, options, cause):
    Path("coupe").write_text(Path("coupe.toml").read_text())
    Path("truck.toml").write_text('condition = [{ name = "idle", recording = "van.toml" }]')
    before = sorted(Path().iterdir())
    assert train(options) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert sorted(Path().iterdir()) == before
