"""Measured costs: sweeps, and the experiments of section 4."""
