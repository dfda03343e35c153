"""rasr-train: fit a bank to a corpus and each vehicle profile."""

import argparse
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from rasr.corpus.lexicon import read_lexicon
from rasr.corpus.manifest import corpus_bandwidth_warning, read_corpus
from rasr.corpus.noises import noise_files, read_profile
from rasr.corpus.options import add_corpus_options, add_seed_option, add_show_option
from rasr.corpus.pronunciation import Pronouncer
from rasr.profiles import builtin_profiles
from rasr.profiles.loading import BUILTIN_FOLDER as VEHICLES
from rasr.runtime.command.parsers import command_parser
from rasr.runtime.errors import RasrError, run_command
from rasr.runtime.files import write_atomically
from rasr.runtime.files.text import warn
from rasr.runtime.model import container
from rasr.runtime.model.container import Contents, pack
from rasr.runtime.stock import model_path
from rasr.trainer.neural import torch_lack
from rasr.trainer.pipeline.training import train_fleet
from rasr.trainer.recipes import DEFAULT_METHOD, builtin_methods, load_recipe
from rasr.trainer.recipes.loading import FOLDER as RECIPES
from rasr.trainer.recipes.loading import load_any_recipe
from rasr.trainer.stages.base import includes
from rasr.trainer.streaming.examples import usable
from rasr.trainer.streaming.language import Language, Speller
from rasr.trainer.streaming.recipe import STREAMING, StreamingRecipe
from rasr.trainer.work import open_step_cache
from rasr.trainer.work.cluster import check_dask
from rasr.trainer.work.outputs import Outputs
from rasr.trainer.work.workers import map_files

PROGRAM = "rasr-train"
EXAMPLES = """examples:
  rasr-train --from english --corpus mine/corpus.csv --profile mine/profile.toml -o bank
  rasr-train --corpus train.csv --profile saloon -o bank
  rasr-train --corpus german.csv --lexicon german.dict --method streaming --profile saloon -o german
  rasr-train --corpus train.csv --profile van.toml coupe.toml --scheduler tcp://head:8786 -o banks"""


def main(arguments: Sequence[str] | None = None) -> int:
    parser = command_parser(
        PROGRAM, "Train or adapt a bank for each vehicle. Run it again, and a stopped run resumes.", EXAMPLES
    )
    add_corpus_options(parser, "training recordings")
    parser.add_argument(
        "--profile",
        required=True,
        nargs="+",
        metavar="NAME_OR_FILE",
        help=f"TOML, or one of {', '.join(builtin_profiles())}; several share their common work",
    )
    add_kind = parser.add_mutually_exclusive_group().add_argument
    add_kind("--from", dest="start", metavar="BANK", help="adapt this streaming network, such as english")
    add_kind("--method", default=DEFAULT_METHOD, metavar="NAME_OR_FILE", help="or a TOML recipe (default: %(default)s)")
    parser.add_argument(
        "--lexicon",
        type=Path,
        metavar="FILE",
        help="pronunciations as in CMUdict: train phones, and hear all its words",
    )
    parser.add_argument(
        "--reject", type=Path, metavar="CSV", help="recordings of other words, chatter or sounds, to reject"
    )
    parser.add_argument("--list-methods", action=_ListMethods, nargs=0, help="show the methods and their stages")
    add_show_option(parser, "method", {name: RECIPES / f"{name}.toml" for name in builtin_methods()})
    add_show_option(parser, "profile", {name: VEHICLES / f"{name}.toml" for name in builtin_profiles()})
    add_seed_option(parser, "for the split and the mixing")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="work on this Dask cluster, in place of the local cores")
    parser.add_argument(
        "--cache", type=Path, metavar="FOLDER", help="for features and progress until the end (default: beside BANK)"
    )
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="BANK", help="the file; for several profiles, a folder"
    )
    options = parser.parse_args(arguments)
    return run_command(PROGRAM, partial(_train if options.start is None else _adapt, options))


class _ListMethods(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        for recipe in map(load_recipe, builtin_methods()):
            print(f"{recipe.name:<17}{recipe.summary}\n{'':<17}{' > '.join(each.stage for each in recipe.stages)}")
        print(f"{STREAMING.name:<17}{STREAMING.summary}\n{'':<17}spectrum > levels > network, in the C core")
        parser.exit()


def _adapt(options: argparse.Namespace) -> None:
    if lack := torch_lack():
        raise RasrError(f"--from: {lack}")
    if options.reject or options.scheduler:
        raise RasrError("--from: takes no --reject and no --scheduler")
    start = container.read(start_path := model_path(options.start))
    if "streaming" not in start.description or "grammars" in start.description:
        raise RasrError(f"{options.start}: is not the bank of a streaming network, such as english")
    from rasr.trainer.adaptation.training import adapt  # which imports PyTorch

    profiles, skip_bad = list(map(read_profile, options.profile)), not options.strict
    outputs = Outputs.plan(options.output, options.profile, options.cache)
    named = [Path(each) for each in (start_path, options.corpus, options.lexicon, *options.profile) if each]
    with outputs.claimed(named):
        speller = Speller(Pronouncer.of(start, read_lexicon(options.lexicon) if options.lexicon else None))
        corpus = usable(
            read_corpus(options.corpus, skip_bad=skip_bad, map_entries=map_files), speller, skip_bad=skip_bad
        )
        with outputs.as_private_as(chain(named, corpus.files, *map(noise_files, profiles))):
            adapted = adapt(start, corpus, speller, profiles, outputs.cache, seed=options.seed, show_progress=True)
            for path, (bank, summary) in zip(outputs.banks, adapted, strict=True):
                _write(path, bank, summary, corpus.caveats, is_last=path == outputs.banks[-1])


def _write(path: Path, bank: Contents, summary: object, caveats: Sequence[str], *, is_last: bool) -> None:
    write_atomically(path, packed := pack(bank))
    print(
        summary,
        *caveats,
        f"Wrote {path}: {len(packed):,} bytes",
        sep="\n\n",
        end="\n" if is_last else "\n\n",
        flush=True,
    )


def _train(options: argparse.Namespace) -> None:
    recipe, profiles = load_any_recipe(options.method), list(map(read_profile, options.profile))
    if recipe.lack:
        raise RasrError(recipe.lack)
    streams = isinstance(recipe, StreamingRecipe)
    if streams and (options.reject or options.scheduler):
        raise RasrError(f"{recipe.name}: takes no --reject and no --scheduler")
    if options.scheduler is not None:
        check_dask()
    outputs = Outputs.plan(options.output, options.profile, options.cache)
    named = [Path(each) for each in (options.corpus, options.reject, options.lexicon, *options.profile) if each]
    if isinstance(recipe, StreamingRecipe) and recipe.start:
        named.append(Path(model_path(recipe.start)))
    with outputs.claimed([*named, Path(options.method)]), ExitStack() as stack:
        lexicon = read_lexicon(options.lexicon) if options.lexicon else None
        step_cache = None if streams else stack.enter_context(open_step_cache(outputs.cache, options.scheduler))
        read = partial(read_corpus, skip_bad=not options.strict, map_entries=map_files)
        corpus = read(options.corpus, short_only=not streams)
        others = read(options.reject, need_text=False) if options.reject else None
        corpora = [corpus, others] if others else [corpus]
        recordings = chain(*(each.files for each in corpora), *map(noise_files, profiles))
        stack.enter_context(outputs.as_private_as([*named, *recordings]))
        settings: dict[str, Any] = {"seed": options.seed, "show_progress": True, "checkpoints": outputs.checkpoints}
        trained: Iterator[tuple[Contents, object]]
        if isinstance(recipe, StreamingRecipe):
            from rasr.trainer.streaming.training import train_streaming  # which imports PyTorch

            language = Language(lexicon, recipe.fillers)
            corpora = [usable(corpus, language, skip_bad=not options.strict)]
            trained = train_streaming(corpora[0], language, profiles, recipe, outputs.cache, **settings)
        else:
            assert step_cache
            trained = train_fleet(corpus, profiles, recipe, step_cache, lexicon=lexicon, others=others, **settings)
        for path, checkpoint, (bank, summary) in zip(outputs.banks, outputs.checkpoints, trained, strict=True):
            caveats = [caveat for each in corpora for caveat in each.caveats]
            _write(path, bank, summary, caveats, is_last=path == outputs.banks[-1])
            if isinstance(recipe, StreamingRecipe) or includes(recipe.stages, "network"):
                checkpoint.unlink(missing_ok=True)
    if warning := corpus_bandwidth_warning(corpus, bank.description["sample_rate"]):
        warn(warning)
