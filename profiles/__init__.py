"""Vehicle and speed profiles."""
