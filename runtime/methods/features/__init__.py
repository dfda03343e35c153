"""From log-mel power to the vectors that are scored."""
