"""The three things that can be recorded: prompted sentences, a noise, and a whole drive."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from itertools import islice
from statistics import median

from rasr.corpus.drives import STRETCH_SECONDS, Stretch
from rasr.recorder.folder import Folder, Noise
from rasr.recorder.utterances import Utterances
from rasr.runtime.errors import RasrError

ATTEMPTS = 3
CONDITION_NAMES, BORDERS_KMH = ("idle", "town", "country", "motorway"), (5, 60, 100)
LEAST_STRETCHES = 2  # of a drive's condition

Say = Callable[[str], None]


def record_sentences(folder: Folder, speaker: str, sentences: Sequence[str], utterances: Utterances, say: Say) -> None:
    """Those that the speaker has recorded already are passed over."""
    done = folder.sentences_of(speaker)
    for number, sentence in enumerate(sentences, 1):
        if done[sentence]:
            done[sentence] -= 1
            continue
        for attempt in range(1, ATTEMPTS + 1):
            say(f"[{number}/{len(sentences)}] Say: {sentence}")
            if (samples := utterances.take()) is None:
                return
            if not (fault := utterances.fault(samples, sentence)):
                folder.add_recording(speaker, sentence, samples, utterances.sample_rate)
                break
            say(f"  {fault} {'Once more.' if attempt < ATTEMPTS else 'It is left out.'}")


def record_noise(
    folder: Folder, name: str, speed_kmh: float | None, stretches: Iterable[Stretch], seconds: float, say: Say
) -> None:
    """Ctrl-C ends it early, and keeps what there is."""
    folder.check_new([name])
    say(f"Recording {seconds:g} s of {name}. Any speech is left out.")
    kept = []
    with suppress(KeyboardInterrupt):
        for stretch in islice(stretches, max(round(seconds / STRETCH_SECONDS), 1)):
            kept.append(stretch)
            say(f"  {len(kept) * STRETCH_SECONDS} s")
    if not kept:
        raise RasrError(f"{name}: there were no {STRETCH_SECONDS} s of noise without speech, so nothing is kept")
    folder.add_conditions({name: Noise(speed_kmh, kept)})


def record_drive(folder: Folder, stretches: Iterable[Stretch], say: Say) -> None:
    by_band = defaultdict[int, list[Stretch]](list)
    for stretch in stretches:
        by_band[bisect(BORDERS_KMH, stretch.speed_kmh or 0)].append(stretch)
    noises = {
        CONDITION_NAMES[band]: Noise(median(each.speed_kmh or 0 for each in found), found)
        for band, found in sorted(by_band.items())
        if len(found) >= LEAST_STRETCHES
    }
    if not noises:
        raise RasrError(f"the drive has under {LEAST_STRETCHES * STRETCH_SECONDS} s without speech at any one speed")
    folder.add_conditions(noises)
    for name, noise in noises.items():
        say(f"{name:<9}{noise.speed_kmh:>4.0f} km/h {len(noise.stretches) * STRETCH_SECONDS:>6,} s")
