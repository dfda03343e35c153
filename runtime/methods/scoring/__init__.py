"""How likely each frame is in each HMM state."""
