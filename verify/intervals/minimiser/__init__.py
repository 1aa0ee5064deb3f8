"""Prove that a strict local minimiser lies near a computed point, or say why that could not be done."""

from verify.intervals.minimiser.outcome import Minimiser, Obstacle
from verify.intervals.minimiser.proof import enclose_minimiser

__all__ = ["Minimiser", "Obstacle", "enclose_minimiser"]
