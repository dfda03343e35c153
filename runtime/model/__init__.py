"""The model file: its container and its checks."""
