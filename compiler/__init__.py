"""Turns a bank into a small model and a bundle for the head unit."""
