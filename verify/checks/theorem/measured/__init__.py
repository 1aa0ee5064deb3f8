"""Theorem A.1 in the measured reading: its own method on the later stages, against bounds that can fail."""
