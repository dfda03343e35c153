"""Transcripts and hypotheses in NIST's `trn` format, for sclite and the tools that go with it."""

import re
from collections.abc import Iterable, Sequence

from rasr.corpus.manifest import Corpus
from rasr.evaluation.scores import Score

FOLDER = "trn"
REFERENCE_FILE = f"{FOLDER}/reference.trn"
WORD_MARKUP = re.compile(r"[%(){}/@*;\\]")  # what sclite takes for alternatives, comments and the like
SPEAKER_MARKUP = re.compile(r"[^a-z0-9.]")  # sclite ends the speaker's name at the first - or _
MAX_NAME_LENGTH = 60


def trn_files(scores: Sequence[Score], corpus: Corpus) -> dict[str, bytes]:
    """The reference and a file for each score, by their paths within the report's folder."""
    folders = trn_folders(score.model for score in scores)
    noises = plain_file_names(score.scenario.name for score in scores)
    speakers = (_escaped(SPEAKER_MARKUP, each.speaker.casefold()) or "unknown" for each in corpus.utterances)
    ids = [f"{speaker}_{each.row}" for speaker, each in zip(speakers, corpus.utterances, strict=True)]
    files = {REFERENCE_FILE: _trn((" ".join(each.words) for each in corpus.utterances), ids)}
    for score in scores:
        level = "" if score.scenario.snr_db is None else f"_{score.scenario.snr_db + 0.0:.12g}dB"
        files[f"{folders[score.model]}/{noises[score.scenario.name]}{level}.trn"] = _trn(score.hypotheses, ids)
    return files


def trn_folders(models: Iterable[str]) -> dict[str, str]:
    return {model: f"{FOLDER}/{name}" for model, name in plain_file_names(models, taken=["reference.trn"]).items()}


def _trn(texts: Iterable[str], ids: Sequence[str]) -> bytes:
    # sclite folds the case of ASCII letters only.
    lines = (f"{_escaped(WORD_MARKUP, text.casefold())} ({name})\n" for text, name in zip(texts, ids, strict=True))
    return "".join(map(str.lstrip, lines)).encode(errors="replace")


def _escaped(markup: re.Pattern[str], text: str) -> str:
    """As in a URL, so that different texts stay different."""
    return markup.sub(lambda found: "".join(f"%{byte:02x}" for byte in found[0].encode(errors="replace")), text)


def plain_file_names(names: Iterable[str], taken: Iterable[str] = ()) -> dict[str, str]:
    """A plain file name for each name. No two are the same, even where letter case is ignored."""
    used, chosen = set(taken), {}
    for name in dict.fromkeys(names):
        candidate = stem = re.sub(r"[^\w.+-]+", "_", name)[-MAX_NAME_LENGTH:].strip("._-") or "unnamed"
        number = 1
        while candidate.casefold() in used:
            candidate = f"{stem}-{(number := number + 1)}"
        used.add(candidate.casefold())
        chosen[name] = candidate
    return chosen
