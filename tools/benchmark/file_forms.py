"""How often each form of audio file gives the same words as the plain one, and the telephone-band warning.

usage: python -m tools.benchmark.file_forms DATA --corpus digits --model digits.rasr
"""

import argparse
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from tabulate import tabulate

from rasr.corpus.manifest import read_corpus
from rasr.corpus.noises import recorded_noise
from rasr.corpus.signals import Samples, as_samples, resample
from rasr.evaluation.scenarios import CLEAN, Playback, Scenario
from rasr.runtime import Model, Recognizer
from rasr.runtime.audio import Audio, bandwidth_warning, read_utterance
from tools.audio_forms import FORMS, Saver, plain
from tools.benchmark.workbench import CABINS

SNR_DB = 10
TELEPHONE_RATE, WIDE_BAND_RATE = 8_000, 16_000
GROUPS = {
    "lossless": [name for name, form in FORMS.items() if not form.loses_detail],
    "lossy": [name for name, form in FORMS.items() if form.loses_detail],
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--corpus", required=True, help="a folder in DATA with test.csv and train.csv")
    parser.add_argument("--model", required=True, help="trained on that corpus, or the stock model: commands")
    parser.add_argument(
        "--forms", nargs="+", choices=[*GROUPS, *FORMS], default=GROUPS, metavar="FORM", help="or lossless, or lossy"
    )
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take only every Nth recording")
    parser.add_argument("--part", choices=("test", "train"), default="test", help="train is for trying settings")
    options = parser.parse_args()

    corpus = read_corpus(options.data / options.corpus / f"{options.part}.csv")
    playback = Playback(replace(corpus, utterances=corpus.utterances[:: options.every]))
    rate = playback.sample_rate
    cabins = tuple(recorded_noise(options.data / f"noise/{options.part}/{name}.flac", rate) for name in CABINS)
    with TemporaryDirectory() as folder:
        listener = _Listener(Model(options.model), Path(folder) / "saved", rate)
        # Through a plain file first, so that every form starts from the same 16-bit samples.
        conditions = [
            [as_samples(listener.reopen(plain, samples)) for samples in playback.audio(each)]
            for each in (CLEAN, Scenario("cabin", cabins, SNR_DB))
        ]
        expected = [listener.words(plain, recordings) for recordings in conditions]
        rows = []
        for name in (name for chosen in options.forms for name in GROUPS.get(chosen, [chosen])):
            heard = [listener.words(FORMS[name].save, recordings) for recordings in conditions]
            rows.append([name, *100 * np.equal(heard, expected).mean(axis=1)])
        for name, save in (("plain", plain), ("telephone band at 16 kHz", _through_a_telephone)):
            rows.append([f"warned: {name}", *(100 * listener.warned(save, each) for each in conditions)])
    print(f"Percent of {len(expected[0])} recordings\n")
    print(tabulate(rows, ("form", "clean", f"cabin, {SNR_DB} dB"), "github", floatfmt=".1f"))


class _Listener:
    def __init__(self, model: Model, path: Path, rate: int) -> None:
        self._recognizer_at = cache(partial(Recognizer, model, reject=False))
        self._path, self._rate = path, rate

    def reopen(self, save: Saver, samples: Samples) -> Audio:
        self._path.write_bytes(save(samples, self._rate))
        return read_utterance(self._path)

    def words(self, save: Saver, recordings: list[Samples]) -> list[str]:
        heard = []
        for audio in map(partial(self.reopen, save), recordings):
            recognizer = self._recognizer_at(sample_rate=audio.sample_rate)
            recognizer.accept(audio.samples)
            heard.append(recognizer.finish().text)
        return heard

    def warned(self, save: Saver, recordings: list[Samples]) -> float:
        """The share of the recordings that a wide-band model would warn of."""
        warnings = [bandwidth_warning(self.reopen(save, samples), WIDE_BAND_RATE) for samples in recordings]
        return 1 - warnings.count(None) / len(warnings)


def _through_a_telephone(samples: Samples, rate: int) -> bytes:
    return plain(resample(resample(samples, rate, TELEPHONE_RATE), TELEPHONE_RATE, WIDE_BAND_RATE), WIDE_BAND_RATE)


if __name__ == "__main__":
    main()
