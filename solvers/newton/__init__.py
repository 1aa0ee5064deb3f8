"""The default solver: a trust-region Newton method that works in the problem's own units."""

from solvers.newton.method import Newton

__all__ = ["Newton"]
