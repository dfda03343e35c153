"""A folder for each word or phrase, which holds its recordings."""

from collections.abc import Iterator
from pathlib import Path

from rasr.corpus.listings.entry import Entry
from rasr.runtime.errors import RasrError

# Hidden files, __MACOSX, and the _background_noise_ of Speech Commands.
IGNORED_OPENINGS = (".", "_")
TABLES = (".csv", ".tsv")
NOT_AUDIO = (*TABLES, ".txt", ".md", ".json", ".xml", ".lab", ".textgrid", ".db", ".ini", ".pdf", ".png", ".jpg")
SPLITS = {"train", "training", "test", "testing", "dev", "valid", "validation"}
SPEAKER_MARK = "_nohash_"  # Speech Commands puts the speaker before it.
MAX_DEPTH = 4


def list_word_folders(path: Path) -> list[Entry]:
    """In the order of their names. A folder within a word's folder is a speaker's."""
    folders = [each for each in sorted(path.iterdir()) if each.is_dir() and not each.name.startswith(IGNORED_OPENINGS)]
    if tables := sorted(each.name for each in path.iterdir() if each.suffix.lower() in TABLES and each.name[0] != "."):
        raise RasrError(
            f"{path}: holds {', '.join(tables)}, so its folders may not be words; name the table to read, "
            "or move it away if they are"
        )
    if (path / "text").is_file():
        raise RasrError(f"{path}: holds text but no wav.scp, which a Kaldi data directory needs too")
    if len(splits := [folder.name for folder in folders if folder.name.lower() in SPLITS]) > 1:
        raise RasrError(f"{path}: holds {' and '.join(splits)}, which look like corpora and not words; name one")
    files = [(folder, file) for folder in folders for file in _recordings(folder, MAX_DEPTH)]
    if not files:
        raise RasrError(f"{path}: is a folder, but holds neither wav.scp nor a folder of recordings for each word")
    return [
        Entry(str(path), number, folder.name, _speaker(file.relative_to(folder)), file)
        for number, (folder, file) in enumerate(files, 1)
    ]


def _recordings(folder: Path, depth: int) -> Iterator[Path]:
    for path in sorted(folder.iterdir()):
        if path.name.startswith("."):
            continue
        if path.is_dir() and depth:
            yield from _recordings(path, depth - 1)
        elif path.suffix.lower() not in NOT_AUDIO:
            yield path


def _speaker(file: Path) -> str:
    if len(file.parts) > 1:
        return file.parts[0]
    speaker, mark, _ = file.name.partition(SPEAKER_MARK)
    return speaker if mark else ""
