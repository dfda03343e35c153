"""Adapts a streaming network to a cabin, a microphone and some commands, from a few speakers. See docs/vehicle.md."""
