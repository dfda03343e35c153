"""The stock model `english` beside PocketSphinx."""
