"""The ways in which people list their recordings."""

from collections.abc import Collection
from pathlib import Path

from rasr.corpus.listings.entry import Entry
from rasr.corpus.listings.kaldi import kaldi_folder, list_kaldi
from rasr.corpus.listings.librispeech import librispeech_chapters, list_librispeech
from rasr.corpus.listings.tables import list_table
from rasr.corpus.listings.word_folders import list_word_folders

__all__ = ["Entry", "list_entries"]


def list_entries(path: Path, tags: Collection[str] = ()) -> list[Entry]:
    """At least one entry, from whichever kind of listing `path` is. No recording is opened.

    A table's columns that are named as `tags` give slots, and with those it needs no transcripts.
    """
    if folder := kaldi_folder(path):
        return list_kaldi(folder)
    if not path.is_dir():
        return list_table(path, tags)
    if chapters := librispeech_chapters(path):
        return list_librispeech(path, chapters)
    return list_word_folders(path)
