"""The p1 that works in practice: for the run's own row order, for random orders, and against an adversary.

`runs` finds it by real runs, with no region. All the rest is about a region: start with `good`, which says
what is asked of a sample, and `trials`, which runs the others in turn.
"""

from verify.checks.practical.trials import compute

__all__ = ["compute"]
