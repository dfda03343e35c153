"""Trains the network that scores HMM states. Only `model`, `fitting` and `checkpoint` need PyTorch."""

from importlib.util import find_spec


def torch_lack() -> str | None:
    return None if find_spec("torch") else "needs PyTorch to train; install it with: pip install 'rasr[neural]'"
