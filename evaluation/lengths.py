"""Recordings that a model would refuse for their length, found before any is played."""

from collections.abc import Iterator
from dataclasses import replace

from rasr.corpus.manifest import Corpus, Utterance, leave_out
from rasr.corpus.mixing import PADDING_SECONDS
from rasr.corpus.signals import as_samples, even_excerpts, is_silent, read_recording
from rasr.trainer.data.others import piece_seconds


def short_enough(corpus: Corpus, max_seconds: float, *, padded: bool, skip_bad: bool) -> Corpus:
    """The rest of the corpus, which every model then hears. One that is too long is a bad row, for `leave_out`."""
    padding = 2 * PADDING_SECONDS * padded
    long = [each for each in corpus.utterances if each.seconds + padding > max_seconds]
    faults = [
        f"{corpus.path}, row {each.row}: {each.audio}: lasts {each.seconds + padding:.1f} s"
        f"{' when padded' * padded}, but a model takes at most {max_seconds:g} s"
        for each in long
    ]
    rest = replace(
        corpus, utterances=tuple(each for each in corpus.utterances if each.seconds + padding <= max_seconds)
    )
    return leave_out(faults, (word for each in long for word in each.words), rest, skip_bad=skip_bad)


def cut_up(others: Corpus, commands: Corpus, max_seconds: float) -> Corpus:
    """Each of the `others` that a model might refuse gives way to pieces, about as long as the longer `commands`."""
    longest = max_seconds - 2 * PADDING_SECONDS
    seconds = min(piece_seconds([each.seconds for each in commands.utterances]), longest)

    def pieces(whole: Utterance) -> Iterator[Utterance]:
        for path in even_excerpts(whole.audio, seconds):
            if not is_silent(as_samples(audio := read_recording(path))):
                yield replace(whole, audio=path, seconds=len(audio.samples) / audio.sample_rate)

    cut = (piece for each in others.utterances for piece in (pieces(each) if each.seconds > longest else [each]))
    return replace(others, utterances=tuple(cut))
