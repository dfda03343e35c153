"""The paper on adaptive model combination: strings of words, heard as one stream while the car speeds up."""

from pathlib import Path

from rasr.corpus.word_errors import ErrorRate, WordErrors
from rasr.evaluation.scenarios import CLEAN, Scenario, plan_scenarios
from rasr.evaluation.scores import Score
from rasr.runtime import Model, Recognizer
from rasr.trainer.recipes import load_recipe
from tools.benchmark.workbench import Workbench
from tools.papers.lab import Lab
from tools.papers.recipes import PLAIN_NOISE, variant
from tools.papers.tables import Tables, comparison

# Strings with an error, from the paper's tables 1 to 3.
PAPER = {
    "nothing": 73.1,
    "means": 59.7,
    "means, variances": 57.6,
    "CMS": 57.3,
    "CMS, means": 52.3,
    "CMS, means, variances": 51.6,
}
# The paper's HMMs are all semi-continuous. Ours are only here, so LDA is set against a baseline of codebooks too.
PAPER_WITH_CODEBOOKS = {
    "CMS, codebooks": 57.3,
    "CMS, LDA": 54.5,
    "CMS, LDA, means": 46.6,
    "CMS, LDA, subtraction": 52.1,
}
SNRS_DB = (12, 8)  # the paper's at 100 and 140 km/h
RUNNING_CMS = {"deltas": [{"stage": "cms", "running": True}]}


def tables(lab: Lab) -> Tables:
    recipes = (
        *map(load_recipe, ("clean", "pmc-means", "pmc")),
        *(variant(method, f"{method}-running-cms", before=RUNNING_CMS) for method in ("clean", "pmc-means", "pmc")),
        variant("semi-continuous", "semi-continuous-running-cms", before={"normalised_energy": RUNNING_CMS["deltas"]}),
        *map(load_recipe, ("lda", "lda-pmc")),
        # As in the paper, this one alone trains in noise.
        variant(
            "lda", "lda-subtraction", mixing=PLAIN_NOISE | {"copies": 3}, before={"mel": [{"stage": "subtraction"}]}
        ),
    )
    an4 = lab.an4
    drive = [CLEAN, *plan_scenarios(an4.noises(["ev_drive_a"]), SNRS_DB)]
    models = an4.models(dict(zip(PAPER | PAPER_WITH_CODEBOOKS, recipes, strict=True)))
    scores = {name: _in_one_stream(an4, model, drive) for name, model in models.items()}
    headers = ("standing", *(f"{snr_db} dB" for snr_db in SNRS_DB))
    words = {header: {name: [each[at]] for name, each in scores.items()} for at, header in enumerate(headers)}
    strings = {header: {name: [_by_string(*each)] for name, each in words[header].items()} for header in headers}
    for title, paper in (("Combination", PAPER), ("LDA", PAPER_WITH_CODEBOOKS)):
        for measure, columns, theirs in (("word errors", words, {}), ("strings with an error", strings, paper)):
            own = {header: {name: column[name] for name in paper} for header, column in columns.items()}
            yield comparison(f"{title}, {measure}", own, theirs, baseline=next(iter(paper)))


def _by_string(errors: ErrorRate) -> ErrorRate:
    return ErrorRate(tuple(WordErrors(1, int(each.errors > 0), 0, 0) for each in errors.by_utterance))


def _in_one_stream(bench: Workbench, model: Path, scenarios: list[Scenario]) -> list[Score]:
    recognizer = Recognizer(Model(model), sample_rate=bench.playback.sample_rate, reject=False)

    def transcribe(scenario: Scenario) -> list[str]:
        recognised = []
        for samples in bench.playback.audio(scenario):
            recognizer.accept(samples.data)
            recognised.append(recognizer.finish(same_stream=True).text)
        return recognised

    return [Score.of(model.stem, scenario, bench.test, transcribe(scenario)) for scenario in scenarios]
