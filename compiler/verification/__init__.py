"""Proof that what was compiled still recognises what the bank does."""
