"""Measures the figures in docs/benchmark.md and docs/methods.md, on real recordings."""
