"""Reading a corpus, and mixing it with noise."""
