"""Fuzzing of the loader and the first decode. docs/architecture.md describes it."""
