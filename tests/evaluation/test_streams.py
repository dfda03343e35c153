"""rasr-eval --stream, on real wake phrases."""

import csv

from rasr.corpus.listings import list_entries
from rasr.evaluation import cli
from rasr.runtime.model.container import pack
from tests.streaming import compiled


def test_misses_and_false_alarms_are_counted_at_each_threshold(real_data, tmp_path, monkeypatch, capsys):
    entries = list_entries(real_data / "wake/test.csv")
    alexa, snowboy = ([each.audio for each in entries if each.text == name][:3] for name in ("alexa", "snowboy"))
    monkeypatch.chdir(tmp_path)
    # Each list has one recording that belongs in the other.
    for name, files, text in ("said", [*snowboy[:2], alexa[0]], "snowboy"), ("others", [snowboy[2], *alexa[1:]], ""):
        (tmp_path / f"{name}.csv").write_text("audio,text\n" + "".join(f"{file},{text}\n" for file in files))
    (tmp_path / "model").write_bytes(pack(compiled(tmp_path, wake=["snowboy"])))
    arguments = "model --corpus said.csv --reject others.csv --stream --threshold 1 -o report"
    assert cli.main(arguments.split()) == 0
    with (tmp_path / "report/streams.csv").open() as file:
        usual, strict = csv.DictReader(file)
    counts = [[row[key] for key in ("threshold", "commands", "missed", "false_alarms")] for row in (usual, strict)]
    assert counts == [["0.5", "3", "1", "1"], ["1.0", "3", "3", "0"]]
    assert 0 < float(usual["median_delay"]) < 0.8
    assert "1/3 (33.3%)" in capsys.readouterr().out
    assert "Commands lost against false alarms an hour" in (tmp_path / "report/report.html").read_text()
