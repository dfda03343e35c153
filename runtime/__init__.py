"""Recognises speech in the car, on the standard library alone."""
