"""The stage interface, and the engine that takes audio through a list of stages."""
