"""rasr-run, and what the other commands share with it."""
