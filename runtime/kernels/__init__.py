"""Vector kernels for NEON, AVX2 and plain C."""
