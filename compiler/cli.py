"""rasr-compile: turn a bank into a small model, its ONNX and TFLite files, and a bundle for the head unit."""

import argparse
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from rasr.compiler.building.bundle import MODEL_FILE
from rasr.compiler.building.targets import OLDEST_PYTHON, TARGET_NAMES, target_named
from rasr.compiler.compilation import BUNDLE_FILE, EXPORT_FILES, OUTPUT_FILES, compile_bank
from rasr.compiler.inspection import describe
from rasr.compiler.sdk import SDK_FOLDER
from rasr.corpus.options import add_jobs_option, add_show_option
from rasr.profiles import builtin_grammars
from rasr.runtime.command.parsers import command_parser
from rasr.runtime.command.sizes import parse_size
from rasr.runtime.errors import run_command
from rasr.runtime.model.container import read
from rasr.runtime.stock import model_path

PROGRAM = "rasr-compile"
EXAMPLES = """\
examples:
  rasr-compile english --grammar sentences.txt --target arm64 -o out
  rasr-compile english --wake "hey jarvis" --grammar car --list contacts --target host -o out
  rasr-compile bank --target arm64 --grammar controls --max-size 256K -o out
  rasr-compile --inspect out/model.rasr
"""


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    options = parser.parse_args(arguments)
    if options.inspect:
        if any(value for name, value in vars(options).items() if name != "inspect"):
            parser.error("--inspect takes its file and nothing else")
        return run_command(PROGRAM, lambda: print(describe(options.inspect)))
    required = {"BANK": options.bank, "--target": options.target, "-o/--output": options.output}
    if missing := [name for name, value in required.items() if value is None]:
        parser.error(f"the following arguments are required: {', '.join(missing)}")
    return run_command(PROGRAM, partial(_compile, options))


def _parser() -> argparse.ArgumentParser:
    parser = command_parser(
        PROGRAM,
        "Quantise a bank into a small model, verify it, and bundle it with a runtime.",
        EXAMPLES,
        "%(prog)s BANK --target TARGET -o FOLDER [options]\n       %(prog)s --inspect FILE",
    )
    add = parser.add_argument
    add(
        "bank",
        type=_model_file,
        nargs="?",
        metavar="BANK",
        help="english or commands, a bank from rasr-train, or a compiled model to bundle again",
    )
    add("--target", choices=TARGET_NAMES, help="the unit's processor, or this machine")
    add("-o", "--output", type=Path, metavar="FOLDER", help=f"for {', '.join(OUTPUT_FILES)}")
    add(
        "--grammar",
        action="append",
        default=[],
        metavar="FILE",
        help=f"hear this JSGF grammar, this .txt of sentences, or a stock one ({', '.join(builtin_grammars())}); "
        "may be repeated, and the first is the default",
    )
    add("--list", action="append", default=[], metavar="RULE", help="leave this rule open, to be filled in the car")
    add("--wake", action="append", default=[], metavar="PHRASE", help="when listening, wait for this; may be repeated")
    add("--lexicon", type=Path, metavar="FILE", help="pronounces a grammar's words, for a bank that knows phones")
    add("--max-size", metavar="SIZE", help=f"fit {MODEL_FILE} into so many bytes, such as 256K")
    add("--max-memory", metavar="SIZE", help="fit one recogniser's working memory into so many bytes, such as 1M")
    add(
        "--with-backend",
        choices=EXPORT_FILES,
        action="append",
        default=[],
        help="put this back end's file in the bundle too, for a unit that can run it; may be repeated",
    )
    add("--inspect", type=_model_file, metavar="FILE", help="describe a model or a bank, and compile nothing")
    add_show_option(parser, "grammar", builtin_grammars())
    add_jobs_option(parser)
    return parser


def _compile(options: argparse.Namespace) -> None:
    target = target_named(options.target)
    max_size, max_memory = (
        None if text is None else parse_size(text) for text in (options.max_size, options.max_memory)
    )
    sizes = compile_bank(
        options.bank,
        target,
        options.output,
        grammars=options.grammar,
        lexicon=options.lexicon,
        lists=options.list,
        wake=options.wake,
        max_size=max_size,
        max_memory=max_memory,
        bundled_backends=options.with_backend,
        say=print,
    )
    share = f"{sizes.model / sizes.bank:.0%} of the bank's {sizes.bank:,}"
    if sizes.model == sizes.bank:
        share = "already as small as quantising makes it"
    streams = "streaming" in read(options.output / MODEL_FILE).description
    needs = f" with Python {OLDEST_PYTHON}+" + (f" and glibc {target.glibc}+" if target.glibc else "")
    needs *= not (streams and target.cross_built)
    print(f"model  {sizes.model:>10,} bytes  {options.output / MODEL_FILE}, {share}")
    print(f"memory {sizes.memory:>10,} bytes  for each recogniser, beside the model")
    if streams:
        print(f"sdk    {'':>16}  {options.output / SDK_FOLDER}, the C library for {target.name}")
    print(f"bundle {sizes.bundle:>10,} bytes  {options.output / BUNDLE_FILE}, for {target.name}{needs}")
    for name, file in EXPORT_FILES.items():
        if (path := options.output / file).exists():
            print(f"{name:<6} {path.stat().st_size:>10,} bytes  {path}")


def _model_file(name_or_path: str) -> Path:
    return Path(model_path(name_or_path))
