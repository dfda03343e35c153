"""What the runtime costs: CPU, memory and start-up beside PocketSphinx's, and where the time goes."""
