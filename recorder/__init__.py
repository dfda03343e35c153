"""rasr-record: a corpus from prompts, and a profile from a cabin's noise."""
