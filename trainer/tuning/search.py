"""The word graph and the decoder's settings."""

import numpy as np

from rasr.trainer.pipeline.builder import Part
from rasr.trainer.pipeline.run import TrainingRun
from rasr.trainer.tuning.held_out import add_held_out
from rasr.trainer.tuning.trials import play, random_trials

WORD_PENALTIES = (2.0, 4.0, 1.0, 6.0, 0.0, 9.0)  # the first wins a tie
COPIES = 2
PURPOSE = 2


def add_search(run: TrainingRun) -> None:
    """For strings of words, the cost of each word is the one that makes the fewest errors."""
    penalty = 0.0
    if not run.recordings.isolated:
        banks = []
        for penalty in WORD_PENALTIES:
            _set_graph(run, penalty)
            banks.append(run.builder.contents())
        outcomes = play(run, banks, random_trials(run, COPIES, PURPOSE), "Balancing insertions")
        errors = np.sum([[outcome.errors.errors for outcome in each] for each in outcomes], axis=0)
        penalty = WORD_PENALTIES[np.argmin(errors)]
    _set_graph(run, penalty)
    add_held_out(run)


def _set_graph(run: TrainingRun, word_penalty: float) -> None:
    assert run.builder.hmm is not None
    graph = run.word_graph(word_penalty, unrecorded=True)
    settings = {"nodes": graph.nodes, **run.search.model_dump(include={"beam", "acoustic_scale"})}
    run.builder.sections["search"] = Part(settings, graph.arrays(run.builder.hmm.stay))
