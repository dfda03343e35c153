"""The runtime's binaries for a target, and the bundle that carries them."""
