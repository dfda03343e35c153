"""Writing the report's folder."""

import re
from codecs import BOM_UTF8
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from rasr.corpus.spreadsheet import as_text, csv_bytes
from rasr.evaluation import rejection, report, streams, transcripts
from rasr.evaluation.comparison import Comparison
from rasr.evaluation.rejection import REJECTION_FILE
from rasr.evaluation.report import RESULTS_FILE, rate_cells, results_csv, utterances_csv
from rasr.evaluation.streams import STREAMS_FILE
from rasr.evaluation.transcripts import REFERENCE_FILE, trn_files, trn_folders
from rasr.runtime.files import write_atomically
from rasr.runtime.files.safeguards import Kind, check_outputs, locked, remove_if_empty

PAGE_FILE, MODELS_FILE, UTTERANCES_FILE = "report.html", "models.csv", "utterances.csv"
MODEL_COLUMNS = (
    *("model", "method", "error_rate", "interval_low", "interval_high", "size_bytes", "cpu"),
    *("recommended", "objection", "p_value", "trn"),
)
OURS = "a part of a rasr report"


def _table(columns: Sequence[str]) -> Kind:
    return Kind(OURS, lambda opening: opening.removeprefix(BOM_UTF8).startswith(",".join(columns).encode()))


TRN = Kind(OURS, re.compile(rb"(.* )?\([a-z0-9.%]+_\d+\)\n").match)
KINDS = {
    RESULTS_FILE: _table(report.CSV_COLUMNS),
    MODELS_FILE: _table(MODEL_COLUMNS),
    UTTERANCES_FILE: _table(report.UTTERANCE_COLUMNS),
    REJECTION_FILE: _table(rejection.CSV_COLUMNS),
    STREAMS_FILE: _table(streams.CSV_COLUMNS),
    REFERENCE_FILE: TRN,
    PAGE_FILE: Kind(OURS, lambda opening: b" rasr</title>" in opening),
}


class ReportFolder(NamedTuple):
    """`inputs` are the files that the command line names."""

    path: Path
    inputs: Collection[Path]

    @contextmanager
    def claimed(self, *optional_files: str) -> Iterator[None]:
        """It is this run's alone in the block. One that can't take the report is refused now, before any long work."""
        self._check([name for name in KINDS if name in optional_files or name not in (REJECTION_FILE, STREAMS_FILE)])
        with locked(self.path / PAGE_FILE):
            yield

    def earlier_files(self) -> list[Path]:
        """Those of the report that it holds."""
        if not KINDS[RESULTS_FILE].includes(self.path / RESULTS_FILE):
            return []
        kinds = {self.path / name: kind for name, kind in KINDS.items()}
        kinds |= dict.fromkeys(self.path.glob(f"{transcripts.FOLDER}/*/*.trn"), TRN)
        return [path for path, kind in kinds.items() if kind.includes(path)]

    def write(self, comparison: Comparison, more_files: Mapping[str, bytes] | None = None) -> None:
        """Every file is made before any is written, and nothing is left of an earlier report."""
        from rasr.evaluation.page import render_page  # matplotlib is slow to load, and only the page needs it

        corpus, scores = comparison.playback.corpus, comparison.scores
        files = {
            RESULTS_FILE: results_csv(scores, corpus),
            MODELS_FILE: _models_csv(comparison),
            UTTERANCES_FILE: utterances_csv(scores, corpus),
            **(trn_files(scores, corpus) if corpus.transcribed else {}),
            **(more_files or {}),
            PAGE_FILE: render_page(comparison).encode(errors="replace"),
        }
        self._check(files)
        for path in set(self.earlier_files()) - {self.path / name for name in files}:
            path.unlink()
            for folder in path.relative_to(self.path).parents[:-1]:
                remove_if_empty(self.path / folder)
        for name, content in files.items():
            write_atomically(self.path / name, content)

    def _check(self, names: Collection[str]) -> None:
        check_outputs({self.path / name: KINDS.get(name, TRN) for name in names}, self.inputs)


def _models_csv(comparison: Comparison) -> bytes:
    folders = trn_folders(score.model for score in comparison.scores) if comparison.playback.corpus.transcribed else {}
    rows = (
        [
            *(as_text(each.system.name), as_text(each.system.model.method), *rate_cells(each.mean)),
            *(each.size, f"{each.cpu:.3g}", int(each is comparison.recommended), each.objection),
            "" if each is comparison.leader else f"{comparison.p_values[each]:.3g}",
            folders.get(each.system.name),
        ]
        for each in comparison.ranking
    )
    return csv_bytes(MODEL_COLUMNS, rows, marked=True)
