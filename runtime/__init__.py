"""Recognises speech in the car, on the standard library alone.

>>> recognizer = Recognizer(Model("model.rasr"))
>>> recognizer.accept(pcm)
>>> recognizer.finish().text

A `Listener` finds the utterances in a stream by itself.
"""

from rasr.runtime.errors import RasrError
from rasr.runtime.listener import Listener
from rasr.runtime.recognizer import Model, Recognizer, Result

__all__ = ["Listener", "Model", "RasrError", "Recognizer", "Result"]
