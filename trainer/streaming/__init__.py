"""Trains a streaming phone network, such as `english`, on any corpus and lexicon."""
