"""Recognises speech in the car, on the standard library alone.

>>> recognizer = Recognizer(Model("model.rasr"))
>>> recognizer.accept(pcm)
>>> recognizer.finish().text
"""

from rasr.runtime.errors import RasrError
from rasr.runtime.recognizer import Model, Recognizer, Result

__all__ = ["Model", "RasrError", "Recognizer", "Result"]
