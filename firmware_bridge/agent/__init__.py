"""The program on the head unit. It needs Python and its standard library, and nothing else."""
