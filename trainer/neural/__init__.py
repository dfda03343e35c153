"""Trains the network that scores HMM states. Only `model`, `fitting` and `checkpoint` need PyTorch."""
