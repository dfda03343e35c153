"""Vector kernels for NEON, AVX2, VNNI and plain C."""

from rasr.runtime.kernels.dispatch import available_kernels, kernels_in_use

__all__ = ["available_kernels", "kernels_in_use"]
