"""rasr-run's command line.

argparse would import `re` and more on every run. So an ordinary command line is read here, and argparse gets only
the rest: to give help, or to say what is wrong.
"""

from collections.abc import Callable, Iterator, Sequence
from types import SimpleNamespace

from rasr.runtime.hints import Any, NamedTuple
from rasr.runtime.listening.segmenter import PAUSE_SECONDS

PROGRAM = "rasr-run"
DESCRIPTION = "Recognise each audio file as one push-to-talk utterance, or find the utterances in a stream."
EXAMPLES = """examples:
  rasr-run commands some.wav
  rasr-run out/model.rasr some.wav --json
  rasr-run out/model.rasr some.wav --list contacts=names.txt
  arecord -f S16_LE -r 16000 -t raw | rasr-run out/model.rasr - --rate 16000 --continuous"""


class Option(NamedTuple):
    """A switch, unless it has a `type` of value."""

    help: str
    type: Callable[[str], object] | None = None
    metavar: str | None = None
    choices: tuple[str, ...] | None = None  # the first is the default
    repeats: bool = False

    def default(self) -> object:
        if self.repeats:
            return []
        if self.type is None:
            return False
        return self.choices[0] if self.choices else None


OPTIONS = {
    "--rate": Option("take audio with no header as mono 16-bit PCM at this rate", int, "HZ"),
    "--continuous": Option("find the utterances, and print each as it ends"),
    "--pause": Option(f"the pause that ends an utterance (default: {PAUSE_SECONDS})", float, "SECONDS"),
    "--json": Option("print one JSON object a line"),
    "--explain": Option("show the level, the noise, the chosen set and why it was rejected"),
    "--alternatives": Option("list the N best guesses", int, "N"),
    "--grammar": Option("one of the model's grammars (default: its first)", str, "NAME"),
    "--list": Option("fill an open list from a file, an entry a line", str, "RULE=FILE", repeats=True),
    "--threshold": Option("reject below this confidence (default: the model's)", float, "P"),
    "--no-reject": Option("always give the best guess"),
    "--speed": Option("the car's speed, as a hint at the noise", float, "KMH"),
    "--backend": Option("what computes (default: native)", str, choices=("native", "onnx", "tflite")),
}


def read_options(arguments: Sequence[str]) -> SimpleNamespace:
    """`model`, `files`, and an attribute for each option."""
    return read_if_ordinary(arguments) or read_with_argparse(arguments)


def read_if_ordinary(arguments: Sequence[str]) -> SimpleNamespace | None:
    values, paths, words = {flag: option.default() for flag, option in OPTIONS.items()}, [], iter(arguments)
    for word in words:
        if word == "-" or not word.startswith("-"):
            paths.append(word)
        elif word in OPTIONS and not OPTIONS[word].repeats and (value := _value_of(OPTIONS[word], words)) is not None:
            values[word] = value
        else:
            return None
    named = {flag.removeprefix("--").replace("-", "_"): value for flag, value in values.items()}
    return SimpleNamespace(model=paths[0], files=paths[1:], **named) if len(paths) > 1 else None


def _value_of(option: Option, words: Iterator[str]) -> object:
    """None if it is missing or wrong."""
    if option.type is None:
        return True
    word = next(words, None)
    if word is None or word.startswith("-") or (option.choices and word not in option.choices):
        return None
    try:
        return option.type(word)
    except ValueError:
        return None


def read_with_argparse(arguments: Sequence[str]) -> SimpleNamespace:
    from argparse import ArgumentParser, RawDescriptionHelpFormatter

    parser = ArgumentParser(
        prog=PROGRAM,
        description=DESCRIPTION,
        epilog=EXAMPLES,
        formatter_class=RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("model", metavar="MODEL", help="a compiled model, a bank, or the stock model: commands")
    parser.add_argument("files", nargs="+", metavar="FILE", help="audio, at any sample rate; - is standard input")
    for flag, option in OPTIONS.items():
        settings: dict[str, Any] = {"action": "store_true"}
        if option.type:
            settings = {"type": option.type, "metavar": option.metavar, "choices": option.choices}
            settings["action"] = "append" if option.repeats else "store"
        parser.add_argument(flag, default=option.default(), help=option.help, **settings)
    return parser.parse_intermixed_args(arguments, SimpleNamespace())
