"""Builds the stock model `english`."""
