"""Models of how clean speech moves from frame to frame, for the stages that track it through noise."""
