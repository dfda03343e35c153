"""Settings that are learned on the held-out utterances."""
