"""Playing a corpus to models, on every core."""

import threading
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor

from joblib import cpu_count
from tqdm import tqdm

from rasr.runtime import Model, Recognizer
from rasr.runtime.errors import RasrError
from rasr.trainer.corpus.manifest import Corpus
from rasr.trainer.corpus.signals import Samples
from rasr.trainer.evaluation.scenarios import Playback, Scenario
from rasr.trainer.evaluation.scores import Score


def evaluate(
    models: Mapping[str, Model],
    corpus: Corpus,
    scenarios: Sequence[Scenario],
    *,
    padded: bool | None = None,
    seed: int = 0,
) -> list[Score]:
    """A forced-choice score for each named model in each scenario, ordered by model and then scenario.

    `padded` and `seed` are those of `Playback`. A terminal on standard error gets a progress bar.
    """
    playback = Playback(corpus, padded=padded, seed=seed)
    listener = _Listener(models, playback.sample_rate)

    def transcribe(index: int) -> list[dict[str, str]]:
        try:
            return [listener.hear(samples) for samples in playback.versions(index, scenarios)]
        except RasrError as error:
            raise RasrError(f"{corpus.path}, row {corpus.utterances[index].row}: {error}") from error

    count = len(corpus.utterances)
    pool = ThreadPoolExecutor(cpu_count())
    try:
        results = pool.map(transcribe, range(count))
        heard = list(tqdm(results, "Scoring", total=count, unit="file", leave=False, disable=None))
    finally:
        pool.shutdown(cancel_futures=True)
    return [
        Score.of(name, scenario, corpus, (versions[position][name] for versions in heard))
        for name in models
        for position, scenario in enumerate(scenarios)
    ]


def unknown_words(model: Model, corpus: Corpus) -> list[str]:
    """The corpus's words that the model cannot say, and so must get wrong."""
    known = {word.casefold() for word in model.words}
    spoken = {word for utterance in corpus.utterances for word in utterance.words}
    return sorted(word for word in spoken if word.casefold() not in known)


class _Listener(threading.local):
    """A recogniser for each model. Every thread that uses the listener gets a set of its own."""

    def __init__(self, models: Mapping[str, Model], sample_rate: int) -> None:
        self._recognizers = {
            name: Recognizer(model, sample_rate=sample_rate, reject=False) for name, model in models.items()
        }

    def hear(self, samples: Samples) -> dict[str, str]:
        """Each model's hypothesis, by its name."""
        hypotheses = {}
        for name, recognizer in self._recognizers.items():
            recognizer.accept(samples.data)
            hypotheses[name] = recognizer.finish().text
        return hypotheses
