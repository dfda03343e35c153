"""From state scores to words."""
