"""The p1 that works in practice: for the run's own row order, for random orders, and against an adversary."""

from verify.checks.practical.trials import compute

__all__ = ["compute"]
