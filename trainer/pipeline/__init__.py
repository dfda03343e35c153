"""From recordings to a bank of HMMs, stage by stage."""
