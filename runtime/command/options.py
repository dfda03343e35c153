"""rasr-run's command line."""

from argparse import Namespace
from collections.abc import Sequence

from rasr.runtime.command.parsers import command_parser

PROGRAM = "rasr-run"
DESCRIPTION = "Recognise each audio file as one push-to-talk utterance, or find the utterances in a stream."
EXAMPLES = """examples:
  rasr-run commands some.wav
  rasr-run out/model.rasr some.wav --json
  rasr-run out/model.rasr some.wav --list contacts=names.txt
  rasr-run out/model.rasr --mic
  arecord -f S16_LE -r 16000 -t raw | rasr-run out/model.rasr - --rate 16000 --continuous"""


def read_options(arguments: Sequence[str] | None) -> Namespace:
    parser = command_parser(PROGRAM, DESCRIPTION, EXAMPLES)
    add = parser.add_argument
    add("model", metavar="MODEL", help="a compiled model, a bank, or the stock model: commands")
    add("files", nargs="*", metavar="FILE", help="audio, at any sample rate; - is standard input")
    add("--rate", type=int, metavar="HZ", help="take audio with no header as mono 16-bit PCM at this rate")
    add("--continuous", action="store_true", help="find the utterances, and print each as it ends")
    add(
        "--mic",
        nargs="?",
        const="",
        metavar="DEVICE",
        help="listen to a microphone, by its number or name; list shows them",
    )
    add("--pause", type=float, metavar="SECONDS", help="the pause that ends an utterance (default: by the model)")
    add("--json", action="store_true", help="print one JSON object a line")
    add("--explain", action="store_true", help="show the level, the noise, the chosen set and why it was rejected")
    add("--alternatives", type=int, metavar="N", help="list the N best hypotheses")
    add("--grammar", metavar="NAME", help="one of the model's grammars (default: its first)")
    add("--list", action="append", default=[], metavar="RULE=FILE", help="fill an open list, from an entry a line")
    add("--threshold", type=float, metavar="P", help="reject below this confidence (default: the model's)")
    add("--no-reject", action="store_true", help="always give the best hypothesis")
    add("--speed", type=float, metavar="KMH", help="the car's speed, as a hint at the noise")
    add("--backend", choices=("native", "onnx", "tflite"), default="native", help="what computes (default: native)")
    options = parser.parse_intermixed_args(arguments)
    if bool(options.files) == (options.mic is not None):
        parser.error("give either a FILE or --mic")
    return options
