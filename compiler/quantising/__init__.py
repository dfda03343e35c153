"""A bank's floats as small integers."""
