"""Transcribes the Common Voice clips that have no transcript, with Whisper. The result is model-labelled.

Whisper takes 30 s at a time whatever it is given, so clips are trimmed and put end to end. A clip is kept only if
Whisper's segments keep within it.
"""

import argparse
import csv
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from transformers import WhisperForConditionalGeneration, WhisperProcessor
from transformers.modeling_outputs import BaseModelOutput

from rasr.trainer.corpus.signals import Samples, load_samples
from tools.english.corpora import LABELS

TEACHER = "openai/whisper-base"
RATE, WINDOW_SECONDS, GAP_SECONDS, SLACK_SECONDS = 16_000, 29.5, 0.5, 1.3
FRAME = RATE // 10
SPEECH_POWER_SHARE = 10 ** (-25 / 10)
WINDOWS_AT_ONCE, MOST_TOKENS = 16, 144


class Clip(NamedTuple):
    name: str
    start: float  # in its window, in seconds
    samples: Samples

    @property
    def end(self) -> float:
        return self.start + len(self.samples) / RATE


def label(folder: Path) -> Path:
    """Add to the table of labels in a Common Voice `folder`, carrying on after its last clip."""
    table = folder / LABELS
    if not table.exists():
        table.write_text("path\tsentence\n")
    known, last = set(_names(folder / "validated.tsv")), max(_names(table), default="")
    clips = [path for path in sorted((folder / "clips").glob("*.mp3")) if path.name > last and path.name not in known]
    processor = WhisperProcessor.from_pretrained(TEACHER)
    teacher = WhisperForConditionalGeneration.from_pretrained(TEACHER)
    encoder = teacher.get_encoder().bfloat16()  # the decoder, which takes a token at a time, is faster in float32
    windows = _windows(clips)
    while batch := list(islice(windows, WINDOWS_AT_ONCE)):
        audio = [np.concatenate([clip.samples for clip in window]) for window in batch]
        features = processor(audio, sampling_rate=RATE, return_tensors="pt").input_features.bfloat16()
        with torch.no_grad():
            encoded = BaseModelOutput(torch.cat([encoder(each[None])[0].float() for each in features]))
        settings = {"language": "en", "return_timestamps": True, "force_unique_generate_call": True}
        tokens = teacher.generate(encoder_outputs=encoded, max_new_tokens=MOST_TOKENS, **settings)
        with table.open("a") as file:
            for window, each in zip(batch, tokens, strict=True):
                segments = processor.tokenizer.decode(each, output_offsets=True, skip_special_tokens=True)["offsets"]
                timed = [(*segment["timestamp"], segment["text"].strip()) for segment in segments]
                file.writelines(f"{name}\t{text}\n" for name, text in _sentences(window, timed))
    return table


def _names(table: Path) -> list[str]:
    with table.open() as file:
        return [row["path"] for row in csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE)]


def _windows(paths: Iterable[Path]) -> Iterator[list[Clip]]:
    window: list[Clip] = []
    for path in paths:
        samples = np.pad(_trimmed(load_samples(path, RATE)), round(GAP_SECONDS * RATE / 2))
        if window and window[-1].end + len(samples) / RATE > WINDOW_SECONDS:
            yield window
            window = []
        window.append(Clip(path.name, window[-1].end if window else 0, samples))
    if window:
        yield window


def _trimmed(samples: Samples) -> Samples:
    powers = np.square(samples[: len(samples) // FRAME * FRAME]).reshape(-1, FRAME).mean(axis=1)
    loud = np.flatnonzero(powers >= SPEECH_POWER_SHARE * powers.max())
    speech = samples[max(loud[0] - 1, 0) * FRAME : (loud[-1] + 2) * FRAME]
    return np.asarray(speech / (2 * np.abs(speech).max() + 1e-9), np.float32)


def _sentences(window: Sequence[Clip], segments: Sequence[tuple[float, float, str]]) -> Iterator[tuple[str, str]]:
    """Each segment goes to the clip that it overlaps most. One that reaches well into another spoils both."""
    texts: list[list[str]] = [[] for _ in window]
    spoilt: set[int] = set()
    for start, end, text in segments:
        overlaps = np.array([min(end, clip.end) - max(start, clip.start) for clip in window])
        texts[overlaps.argmax()].append(text)
        if len(reached := np.flatnonzero(overlaps > SLACK_SECONDS)) > 1:
            spoilt.update(reached.tolist())
    for number, (clip, parts) in enumerate(zip(window, texts, strict=True)):
        sentence = " ".join(parts)
        if number not in spoilt and sentence[:1].isupper() and sentence.endswith(tuple(".?!")):
            yield clip.name, sentence


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="of Common Voice, with clips and validated.tsv")
    print(label(parser.parse_args().folder))
