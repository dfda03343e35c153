"""sphinx_run.py "WORD | WORD" FILE...: PocketSphinx as a command like rasr-run, with the least around it."""

import sys
import wave

from pocketsphinx import Decoder

SPHINX_RATE = 16_000


def new_decoder(alternatives: str) -> Decoder:
    """Its US English model with a grammar of the words, default beams and no best-path pass."""
    decoder = Decoder(lm=None, samprate=SPHINX_RATE, bestpath=False, loglevel="FATAL")
    decoder.add_jsgf_string("words", f"#JSGF V1.0; grammar words; public <word> = {alternatives};")
    decoder.activate_search("words")
    return decoder


def transcribe(decoder: Decoder, pcm: bytes) -> str:
    decoder.start_utt()
    decoder.process_raw(pcm, full_utt=True)
    decoder.end_utt()
    return str(decoder.hyp().hypstr) if decoder.hyp() else ""


def main() -> None:
    decoder = new_decoder(sys.argv[1])
    for name in sys.argv[2:]:
        with wave.open(name) as file:
            print(f"{name}: {transcribe(decoder, file.readframes(file.getnframes()))}", flush=True)


if __name__ == "__main__":
    main()
