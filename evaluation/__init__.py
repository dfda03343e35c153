"""Scoring models on a corpus, clean or in noise."""
