"""Fits banks from a corpus and a vehicle profile, and evaluates them."""
