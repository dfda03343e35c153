"""Playing a corpus to models, on every core."""

import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor

from joblib import cpu_count
from tqdm import tqdm

from rasr.corpus.manifest import Corpus
from rasr.corpus.signals import Samples, resample
from rasr.evaluation.scenarios import Playback, Scenario
from rasr.evaluation.scores import Hypothesis, Score
from rasr.runtime import Model, Recognizer
from rasr.runtime.errors import RasrError
from rasr.trainer.waveform import WaveformModel

AnyModel = Model | WaveformModel


def evaluate(
    models: Mapping[str, AnyModel],
    corpus: Corpus,
    scenarios: Sequence[Scenario],
    *,
    padded: bool | None = None,
    seed: int = 0,
    grammar: str | None = None,
) -> list[Score]:
    """A forced-choice score for each named model in each scenario, ordered by model and then scenario.

    `padded` and `seed` are those of `Playback`. A terminal on standard error gets a progress bar.
    """
    results = play(models, Playback(corpus, padded=padded, seed=seed), scenarios, grammar)
    recognised = list(tqdm(results, "Scoring", total=len(corpus.utterances), unit="file", leave=False, disable=None))
    return [
        Score.of_results(name, scenario, corpus, [utterance[name][position] for utterance in recognised])
        for name in models
        for position, scenario in enumerate(scenarios)
    ]


def play(
    models: Mapping[str, AnyModel], playback: Playback, scenarios: Sequence[Scenario], grammar: str | None = None
) -> Iterator[dict[str, list[Hypothesis]]]:
    """For each utterance in turn, what each model heard in each scenario. A mixture is made once for all of them."""
    corpus, transcribers = playback.corpus, _Transcribers(models, playback.sample_rate, grammar)
    playbacks = {name: playback_for(model, playback) for name, model in models.items()}
    by_padding = {each.padded: each for each in playbacks.values()}

    def transcribe(index: int) -> dict[str, list[Hypothesis]]:
        try:
            audio = {padded: list(each.versions(index, scenarios)) for padded, each in by_padding.items()}
            speeds = [playback.speed_kmh(index, scenario) for scenario in scenarios]
            return {
                name: list(map(recognise, audio[playbacks[name].padded], speeds))
                for name, recognise in transcribers.named.items()
            }
        except RasrError as error:
            raise RasrError(f"{corpus.path}, row {corpus.utterances[index].row}: {error}") from error

    pool = ThreadPoolExecutor(cpu_count())
    try:
        yield from pool.map(transcribe, range(len(corpus.utterances)))
    finally:
        pool.shutdown(cancel_futures=True)


def playback_for(model: AnyModel, playback: Playback) -> Playback:
    """Waveform models have no states for silence, so they are scored without padding, as in their paper."""
    return playback.unpadded() if isinstance(model, WaveformModel) else playback


def new_transcriber(model: AnyModel, sample_rate: int, grammar: str | None = None) -> Callable[..., Hypothesis]:
    """A function, for one thread, from an utterance at `sample_rate` and any speed to the best hypothesis."""
    if isinstance(model, WaveformModel):
        return lambda samples, _=None: Hypothesis(model.recognise(resample(samples, sample_rate, model.sample_rate)))
    recognizer = Recognizer(model, sample_rate=sample_rate, reject=False, grammar=grammar)

    def recognise(samples: Samples, speed_kmh: float | None = None) -> Hypothesis:
        recognizer.speed_kmh = speed_kmh
        recognizer.accept(samples.data)
        result = recognizer.finish()
        return Hypothesis(result.text, result.condition, result.snr_db, result.confidence, tuple(result.values.items()))

    return recognise


class _Transcribers(threading.local):
    """A transcriber for each model. Every thread that uses them gets a set of its own."""

    def __init__(self, models: Mapping[str, AnyModel], sample_rate: int, grammar: str | None) -> None:
        self.named = {name: new_transcriber(model, sample_rate, grammar) for name, model in models.items()}
