"""Streaming networks, such as `english`. The C core does the work, and this package names what it finds."""
