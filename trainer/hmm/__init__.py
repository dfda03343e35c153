"""GMM-HMMs and their training."""
