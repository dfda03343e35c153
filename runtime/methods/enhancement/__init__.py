"""Stages that take noise out of the waveform or the spectrum, knowing nothing of the words."""
