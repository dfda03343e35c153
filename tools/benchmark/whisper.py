"""Whisper as a peer, in a forced choice among the words.

It takes about a second a file, so its answers are kept in `whisper_answers.txt`, under the hash of the audio.
Delete that file to have Whisper hear everything again.
"""

import hashlib
from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path

from rasr.corpus.signals import Samples, resample
from tools.benchmark.listeners import as_pcm

ANSWERS = Path(__file__).with_name("whisper_answers.txt")
MODEL = "openai/whisper-base"
RATE = 16_000
PROMPT = ["<|startoftranscript|>", "<|en|>", "<|transcribe|>", "<|notimestamps|>"]


class Whisper:
    """Gives the word whose one-token spellings are likeliest as the first token."""

    def __init__(self, words: Sequence[str]) -> None:
        self._words = sorted(words)
        lines = ANSWERS.read_text().splitlines() if ANSWERS.exists() else []
        self._answers = dict(line.split() for line in lines)

    def recognise(self, samples: Samples, rate: int) -> str:
        pcm = as_pcm(resample(samples, rate, RATE))
        key = hashlib.sha256(" ".join(self._words).encode() + pcm.tobytes()).hexdigest()[:12]
        if key not in self._answers:
            self._answers[key] = self._choose((pcm / 32768).astype("float32"))
            with ANSWERS.open("a") as answers:
                print(key, self._answers[key], file=answers)
        return self._answers[key]

    @cached_property
    def _choose(self) -> Callable[[Samples], str]:
        import torch
        from transformers import WhisperForConditionalGeneration, WhisperProcessor

        processor = WhisperProcessor.from_pretrained(MODEL)
        model = WhisperForConditionalGeneration.from_pretrained(MODEL)
        prompt = torch.tensor([processor.tokenizer.convert_tokens_to_ids(PROMPT)])
        tokens = {}
        for word in self._words:
            spellings = [space + case for space in ("", " ") for case in (word, word.title(), word.upper())]
            encoded = processor.tokenizer(spellings, add_special_tokens=False).input_ids
            tokens[word] = [each[0] for each in encoded if len(each) == 1]

        @torch.inference_mode()
        def choose(samples: Samples) -> str:
            features = processor(samples, sampling_rate=RATE, return_tensors="pt").input_features
            logits = model(features, decoder_input_ids=prompt).logits[0, -1]
            return max(tokens, key=lambda word: float(logits[tokens[word]].logsumexp(0)))

        return choose
