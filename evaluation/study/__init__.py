"""From a corpus, a profile and a list of methods to a recommendation."""
