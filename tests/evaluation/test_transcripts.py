import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from rasr.corpus.manifest import Corpus, Utterance
from rasr.evaluation.scenarios import CLEAN
from rasr.evaluation.scores import Score
from rasr.evaluation.transcripts import plain_file_names, trn_files

MARKUP = ("{", "/", "}", "@", "(uh)", ";;", "**", "a;b", "a;c", "%40", "été", "ÉTÉ")
SPEAKERS = ("", "Ann Lee", "a-b_c", "(Zoë)")


@pytest.mark.parametrize("vocabulary", ["ab", "abcdef", MARKUP])
def test_sclite_counts_the_same_errors_in_every_utterance(tmp_path, vocabulary):
    if not shutil.which("sctk"):
        pytest.skip("sctk is not installed")
    rng = np.random.default_rng(0)
    said, heard = ([rng.choice(list(vocabulary), rng.integers(least, 12)) for _ in range(300)] for least in (1, 0))
    utterances = (Utterance(Path(), tuple(words), SPEAKERS[row % 4], row, 8000, 1) for row, words in enumerate(said))
    corpus = Corpus(Path(), tuple(utterances))
    score = Score.of("bank", CLEAN, corpus, map(" ".join, heard))
    files = trn_files([score], corpus)
    (tmp_path / "said").write_bytes(files["trn/reference.trn"])
    (tmp_path / "heard").write_bytes(files["trn/bank/clean.trn"])

    command = ["sctk", "sclite", "-r", "said", "trn", "-h", "heard", "trn", "-i", "spu_id", "-o", "pralign", "stdout"]
    output = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True, text=True, errors="replace").stdout
    found = re.findall(r"id: \((\S+)_(\d+)\)\nScores: \(#C #S #D #I\) \d+ (\d+) (\d+) (\d+)", output)
    counted = {int(row): tuple(map(int, counts)) for _, row, *counts in found}
    assert counted == {row: errors[1:] for row, errors in enumerate(score.by_utterance)}
    assert len({speaker for speaker, *_ in found}) == len(SPEAKERS)


def test_file_names_stay_in_their_folder_and_differ():
    names = plain_file_names(["out/model.rasr", "out_model.rasr", "OUT/model.rasr", "../..", "/etc/x"])
    assert list(names.values()) == ["out_model.rasr", "out_model.rasr-2", "OUT_model.rasr-3", "unnamed", "etc_x"]
