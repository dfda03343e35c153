"""The workstation's end of the cable."""
