"""What the cabin sounds like, and which of the bank's sets suits it."""
