"""Chung and Hansen (2013): the bank, its SNR map and VTS-MMSE against multi-condition training."""

from rasr.trainer.recipes import Recipe
from tools.papers.lab import Lab
from tools.papers.recipes import PLAIN_NOISE, variant
from tools.papers.tables import Tables, comparison

# Word errors from the paper's tables 2 and 6, and from its table 8 with the advanced front end.
PAPER = {"clean": 39.94, "vts": 28.0, "pmc": 20.2, "multi": 13.68, "bank": 13.24, "bank-snr": 12.4, "bank-vts": 10.76}
PAPER_WITH_AFE = {"multi": 8.22, "bank": 9.01, "bank-snr": 8.17, "bank-vts": 7.86}
GAUSSIANS = 4  # for each state: the paper gives `multi` as many as one set of the bank

ENHANCERS = [{"stage": "wiener"}, {"stage": "waveform_processing"}]
EQUALISER = [{"stage": "blind_equalisation"}]


def tables(lab: Lab) -> Tables:
    for title, paper, afe in (("Sniffing", PAPER, False), ("Sniffing, advanced front end", PAPER_WITH_AFE, True)):
        models = lab.digits.models({method: as_in_the_paper(method, afe=afe) for method in PAPER})
        columns = {
            name: lab.digits.score(models, scenarios) for name, scenarios in lab.digits.sets(take_turns=True).items()
        }
        yield comparison(title, columns, paper, baseline="multi")


def as_in_the_paper(method: str, *, afe: bool = False) -> Recipe:
    # PMC traces its Gaussians back to mel power, which it can't do through an equaliser.
    before = {"spectrum": ENHANCERS, "deltas": [] if method == "pmc" else EQUALISER} if afe else {}
    name = f"{method}-behind-afe" if afe else method
    if method in ("clean", "vts", "pmc"):
        return variant(method, name, before=before)
    few = {"gaussians": GAUSSIANS}
    return variant(method, f"{name}-plain", mixing=PLAIN_NOISE, before=before, gaussians=few, vts_mmse=few)
