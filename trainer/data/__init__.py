"""What training hears: the corpus, split and mixed into copies."""
