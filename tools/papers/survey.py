"""Schuller, Wöllmer, Moosmayr and Rigoll (2009): thirteen systems in car noise, babble and white noise."""

from collections.abc import Mapping
from statistics import mean

from rasr.corpus.word_errors import pooled
from rasr.evaluation.scenarios import CLEAN, Scenario, plan_scenarios
from tools.benchmark.workbench import CABINS, WHITE, Workbench, percent
from tools.papers.lab import Lab
from tools.papers.recipes import PLAIN_NOISE, variant
from tools.papers.tables import Table, Tables, gain

NOISES = {"car": CABINS, "babble": ("cafe",), "white": (WHITE,)}
SNRS_DB = (20, 10, 0)  # the paper's for white noise

# Words right in those three noises, from the paper's tables 3, 5 and 6.
DIGITS = {
    "clean": (75.09, 88.37, 63.67),
    "sldm": (99.52, 99.29, 87.79),
    "heq": (98.21, 96.53, 77.5),
    "plp-cms": (97.7, 97.92, 72.67),
    "mvn": (94.86, 93.32, 79.06),
    "cms": (96.96, 97.18, 72.22),
    "plp-heq": (97.2, 95.27, 66.51),
    "hcrf": (95.67, 94.97, 70.06),
    "uss": (93.52, 92.27, 53.19),
    "afe": (87.85, 92.84, 64.14),
    "plp": (81.06, 90.58, 67.72),
    "ar-slds": (47.24, 78.51, 93.32),
    "sar-hmm": (54.26, 83.16, 41.91),
}
TRAINING = {"clean": DIGITS["clean"], "mismatched": (96.86, 98.74, 68.51), "matched": (99.69, 99.73, 99.22)}
SPELLING = {
    "clean": (58.82, 66.92, 44.3),
    "sldm": (82.98, 81.59, 64.23),
    "heq": (70.19, 69.4, 48.2),
    "cms": (73.79, 69.78, 47.06),
}

Rates = Mapping[str, list[float]]  # by model: the share of words wrong in each of NOISES


def enhancement(lab: Lab) -> Tables:
    yield from _methods("Survey, digits", lab.digits, DIGITS)


def spelling(lab: Lab) -> Tables:
    yield from _methods("Survey, spelling", lab.letters, SPELLING)


def matched_training(lab: Lab) -> Tables:
    """A model for each noise and SNR. It is matched at its own SNR, and mismatched at the others."""
    digits = lab.digits
    rates: dict[str, list[float]] = {name: [] for name in TRAINING}
    for noise, names in NOISES.items():
        models = digits.methods(["clean"])
        for snr_db in SNRS_DB:
            recipe = variant("clean", f"{noise}-{snr_db}dB", mixing=PLAIN_NOISE | {"copies": 3, "snr_db": snr_db})
            models[str(snr_db)] = digits.model(recipe, lab.profile_of(names))
        scores = digits.score(models, _scenarios(digits, noise))
        trained = [scores[str(snr_db)] for snr_db in SNRS_DB]
        pairs = [(own == tested, score) for own, row in enumerate(trained) for tested, score in enumerate(row)]
        rates["clean"].append(pooled(scores["clean"]).rate)
        rates["mismatched"].append(pooled(score for matched, score in pairs if not matched).rate)
        rates["matched"].append(pooled(score for matched, score in pairs if matched).rate)
    yield _beside_the_paper("Survey, training", rates, TRAINING)


def _methods(title: str, bench: Workbench, paper: Mapping[str, tuple[float, ...]]) -> Tables:
    models = bench.methods(paper)
    by_noise = [bench.score(models, _scenarios(bench, noise)) for noise in NOISES]
    yield _beside_the_paper(title, {name: [pooled(each[name]).rate for each in by_noise] for name in models}, paper)

    header = ["", "clean", *(f"{noise} {snr_db}" for noise in NOISES for snr_db in SNRS_DB)]
    rows = [
        [name, percent(clean), *(percent(score) for each in by_noise for score in each[name])]
        for name, (clean,) in bench.score(models, [CLEAN]).items()
    ]
    yield f"{title}, by SNR in dB", [header, *rows]


def _scenarios(bench: Workbench, noise: str) -> list[Scenario]:
    return plan_scenarios(bench.noises(NOISES[noise]), SNRS_DB, take_turns=True)


def _beside_the_paper(title: str, ours: Rates, right_in_paper: Mapping[str, tuple[float, ...]]) -> Table:
    theirs = {name: [1 - right / 100 for right in each] for name, each in right_in_paper.items()}

    def cells(rates: Rates, name: str) -> list[str]:
        overall = "" if name == "clean" else gain(mean(rates[name]), mean(rates["clean"]))
        return [*(f"{100 * rate:.1f}" for rate in rates[name]), overall]

    header = ["", *NOISES, "gain", *(f"paper, {noise}" for noise in NOISES), "its gain"]
    return title, [header, *([name, *cells(ours, name), *cells(theirs, name)] for name in ours)]
