"""Moving features toward the noise that the chosen set was trained in."""
