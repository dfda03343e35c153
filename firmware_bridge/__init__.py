"""Flashes and profiles a head unit over a serial line."""
