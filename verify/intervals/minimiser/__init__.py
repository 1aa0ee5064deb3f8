"""Prove that a strict local minimiser lies near a computed point, or say why that could not be done."""

from verify.intervals.minimiser.outcome import Minimiser, Obstacle
from verify.intervals.minimiser.proof import prove_minimiser

__all__ = ["Minimiser", "Obstacle", "prove_minimiser"]
