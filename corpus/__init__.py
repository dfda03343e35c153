"""Dictionaries and pronunciations, which the trainer and the compiler share."""
