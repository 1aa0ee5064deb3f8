"""A solution as its owner reads it: how sure its numbers are and how well it fits, or why there is none."""

from verify.checks.solution.failure import explained
from verify.checks.solution.start import choose_start
from verify.checks.solution.statistics import add_statistics, carried_over, expect_errors, require_suitable

__all__ = ["add_statistics", "carried_over", "choose_start", "expect_errors", "explained", "require_suitable"]
