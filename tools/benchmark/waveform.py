"""The waveform models on `digits`, clean and in white noise, and the time that they take.

usage: python -m tools.benchmark.waveform DATA
"""

import argparse
import time
from collections.abc import Sequence
from pathlib import Path

from tabulate import tabulate

from rasr.evaluation.scenarios import CLEAN, Scenario, plan_scenarios
from rasr.evaluation.scores import Score
from rasr.trainer.pipeline.summary import with_interval
from tools.benchmark.workbench import WHITE, Workbench

METHODS = ("sar-hmm", "ar-slds")
SNRS_DB = (20, 10, 0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--work", type=Path, default=Path("build/benchmark"), help="where the banks are kept")
    options = parser.parse_args()

    bench = Workbench(options.data, options.work, "digits")
    scenarios = [CLEAN, *plan_scenarios(bench.noises([WHITE]), SNRS_DB)]
    trained = {method: bench.trained(method) for method in METHODS}
    scores, rows = {}, []
    for method, each in trained.items():
        scores[method], cpu_seconds = _timed(bench, each.bank, scenarios)
        rows.append([method, *map(with_interval, scores[method]), f"{cpu_seconds:.1f}"])
    ratios = (ours.errors / theirs.errors for ours, theirs in zip(scores["ar-slds"], scores["sar-hmm"], strict=True))
    rows.append(["errors, ar-slds over sar-hmm", *(f"{ratio:.0%}" for ratio in ratios), ""])
    header = ["", "clean", *(f"{snr_db} dB" for snr_db in SNRS_DB), "CPU seconds a pass"]
    print(tabulate(rows, header, "github", disable_numparse=True))
    for method, each in trained.items():
        print(f"{method}: {each.bank.stat().st_size:,} bytes, trained in {each.cost.cpu_seconds:.0f} CPU seconds")


def _timed(bench: Workbench, bank: Path, scenarios: Sequence[Scenario]) -> tuple[list[Score], float]:
    """The scores, and the CPU seconds of all threads for one scenario, reading and mixing included."""
    started = time.process_time()
    (scores,) = bench.score({bank.name: bank}, scenarios).values()
    return scores, (time.process_time() - started) / len(scenarios)


if __name__ == "__main__":
    main()
