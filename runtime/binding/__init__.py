"""The Cython binding of the C core."""
