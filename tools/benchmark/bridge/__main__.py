"""The bridge's figures, against the real agent on pseudo-terminals. Linux only.

usage: python -m tools.benchmark.bridge FIRST SECOND THIRD

The arguments are three different bundles from rasr-compile --target host. The third is the one that is flashed.
For the section `power`, which is not run unless it is named, they are streaming networks for an ARM target.
"""

import argparse
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from rasr.firmware_bridge.host.inputs import BundleFile, read_bundle
from rasr.runtime.errors import run_command
from tools.benchmark.bridge.cuts import cut_cables, cut_power, kill_agents
from tools.benchmark.bridge.flood import flood
from tools.benchmark.bridge.links import paced_bootstrap, paced_flash

SEED = 1
CABLE_CUTS, POWER_CUTS = 200, 20
NOISY_FLASHES, ONE_IN = 10, 10_000
FLOOD_BYTES = 256 << 20


def _bootstrap(_: list[BundleFile]) -> Iterator[str]:
    yield f"{paced_bootstrap():.1f} s"


def _cuts(bundles: list[BundleFile]) -> Iterator[str]:
    with TemporaryDirectory() as cut, TemporaryDirectory() as killed:
        yield f"after a cut of the cable: {dict(cut_cables(bundles, CABLE_CUTS, SEED, Path(cut)))}"
        yield f"after a kill of the agent: {dict(kill_agents(bundles, Path(killed)))}"


def _power(bundles: list[BundleFile]) -> Iterator[str]:
    with TemporaryDirectory() as folder:
        yield f"after a power cut: {dict(cut_power(bundles, POWER_CUTS, SEED, Path(folder)))}"


def _noise(bundles: list[BundleFile]) -> Iterator[str]:
    with ThreadPoolExecutor(NOISY_FLASHES) as pool:  # they wait for their lines nearly all the time
        flashes = list(pool.map(partial(paced_flash, bundles[-1], one_in=ONE_IN), range(NOISY_FLASHES)))
    shares = [flash.share_of_line_rate for flash in flashes]
    yield f"{sum(flash.intact for flash in flashes)} of {len(flashes)} flashes have the right bytes"
    yield f"{sum(flash.faults for flash in flashes)} faults; {min(shares):.1%} to {max(shares):.1%} of the line rate"


def _throughput(bundles: list[BundleFile]) -> Iterator[str]:
    size = bundles[-1].path.stat().st_size
    yield f"{paced_flash(bundles[-1]).share_of_line_rate:.1%} of the line rate, for {size:,} bytes"


def _flood(_: list[BundleFile]) -> Iterator[str]:
    before, halfway, after, answered = flood(FLOOD_BYTES, SEED)
    yield f"peak memory {before:,} bytes before {FLOOD_BYTES >> 20} MiB, {halfway:,} halfway and {after:,} after"
    yield f"the next command {'works' if answered else 'fails'}"


SECTIONS = {
    "bootstrap": _bootstrap,
    "cuts": _cuts,
    "power": _power,
    "noise": _noise,
    "throughput": _throughput,
    "flood": _flood,
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("bundles", type=Path, nargs=3, metavar="BUNDLE")
    parser.add_argument(
        "--sections", nargs="+", choices=SECTIONS, default=[name for name in SECTIONS if name != "power"]
    )
    return run_command("benchmark", partial(_measure, parser.parse_args()))


def _measure(options: argparse.Namespace) -> None:
    bundles = [read_bundle(path) for path in options.bundles]
    for section in options.sections:
        for line in SECTIONS[section](bundles):
            print(f"{section}: {line}", flush=True)


raise SystemExit(main())
