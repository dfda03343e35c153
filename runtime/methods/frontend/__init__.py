"""From samples to mel power, as the audio arrives."""
