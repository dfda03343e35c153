"""LibriSpeech's layout: `SPEAKER/CHAPTER/*.flac`, with `SPEAKER-CHAPTER.trans.txt` beside them."""

from pathlib import Path

from rasr.corpus.listings.entry import Entry
from rasr.corpus.listings.kaldi import Index
from rasr.corpus.listings.word_folders import SPLITS
from rasr.runtime.errors import RasrError

TRANSCRIPTS = "[!.]*-*.trans.txt"
RECORDINGS = "[!.]*.flac"
FOLDER = "[!.]*/"
MAX_DEPTH = 3  # part, speaker, chapter


def librispeech_chapters(path: Path) -> list[Path]:
    """The chapters' folders in a chapter, a speaker, a part or a folder of parts. Any other folder has none."""
    for levels in (FOLDER * depth for depth in range(MAX_DEPTH + 1)):
        if any(path.glob(levels + TRANSCRIPTS)):
            return sorted({file.parent for name in (TRANSCRIPTS, RECORDINGS) for file in path.glob(levels + name)})
    return []


def list_librispeech(path: Path, chapters: list[Path]) -> list[Entry]:
    """In the order of the folders' names, and then of each one's lines. Parts of different splits are never pooled."""
    parts = (part for chapter in chapters for part in chapter.relative_to(path).parts[:1])
    splits = {split: part for part in parts if (split := part.partition("-")[0].lower()) in SPLITS}
    if len(splits) > 1:
        raise RasrError(f"{path}: holds {' and '.join(splits.values())}, which are meant to be kept apart; name one")
    entries = [entry for chapter in chapters for entry in _list_chapter(chapter)]
    return [entry._replace(row=number) for number, entry in enumerate(entries, 1)]


def _list_chapter(chapter: Path) -> list[Entry]:
    """An entry for each line, then a faulty one for each recording that has no line."""
    entries = []
    unlisted = {file.stem for file in chapter.glob(RECORDINGS)}
    for transcripts in map(Index, sorted(chapter.glob(TRANSCRIPTS))):
        for number, name, text in transcripts.lines:
            entry = Entry(transcripts.place(number), number, text, name.partition("-")[0], chapter / f"{name}.flac")
            unlisted.discard(name)
            try:
                entries.append(entry._replace(text=transcripts[name]))
            except RasrError as error:
                entries.append(entry._replace(fault=str(error)))
    return entries + [
        Entry(str(chapter), 0, "", fault=f"{name}.flac has no line in a .trans.txt file") for name in sorted(unlisted)
    ]
