"""Shrink a chosen ball about a linear model's solution until its samples can be proved good on it.

On too large a ball, a sample's curvature cannot be bounded. On too small a one, the sample's own solution
lies outside. No formula gives the radius between the two, so a few samples are tried.
"""

from contextlib import suppress
from dataclasses import replace

from theory.errors import InputError
from theory.problem import Problem
from theory.region import Ball
from verify.estimation.morse import BRIEF, estimate_morse, largest_residual
from verify.intervals.claims import GoodSamples, Outcome
from verify.runtime.budget import Budget, OutOfTime
from verify.search.domain import region_of

SAMPLES, SAMPLE_SHARE = 24, 1 / 5
"""So many samples are tried, each with this share of the rows."""
SHRINK, MOST_SHRINKS = 0.7, 2
MOST_KEPT_FAILURES = SAMPLES // 8
"""A smaller ball is taken only if no more of the samples fail on it than this."""
SAMPLE_WORK = 0.1
"""The most counted work for the proof of one sample."""


def with_room_for_samples(problem: Problem, ball: Ball, budget: Budget) -> Ball:
    """The largest of a few radii on which the fewest samples fail. It depends on no seed."""
    best, fewest, trial = ball, MOST_KEPT_FAILURES + 1, ball
    with suppress(OutOfTime, InputError):  # The latter, if the radius is lost in rounding.
        for _ in range(1 + MOST_SHRINKS):
            failures = _failures(replace(problem, region=trial), budget)
            if len(failures) < fewest:
                best, fewest = trial, len(failures)
            if set(failures) <= {"nonempty"}:  # A smaller ball would only do harm.
                break
            smaller = Ball.about(ball.centre, float(f"{SHRINK * trial.radius:.2g}"))
            trial = replace(ball, lower=smaller.lower, upper=smaller.upper, radius=smaller.radius)
    return best


def _failures(problem: Problem, budget: Budget) -> list[str]:
    """What could not be proved of each sample that fails. The list ends once it is too long to matter."""
    alpha = problem.alpha or largest_residual(problem, 0)
    beta = estimate_morse(problem, alpha, 0, BRIEF, region_of(problem).centre[None]).beta
    samples, failures = GoodSamples(problem, alpha / 2, (beta.estimate or 0.0) / 2), list[str]()
    for seed in range(SAMPLES):
        objective, constraints = (
            rows[: max(1, int(SAMPLE_SHARE * problem.rows))] for rows in problem.permutations(seed)
        )
        verdict = samples.prove(objective, None if problem.paired else constraints, budget, SAMPLE_WORK)
        if verdict.cut_short:
            raise OutOfTime
        if verdict.outcome is not Outcome.PROVED:
            failures.append(verdict.claim)
        if len(failures) > MOST_KEPT_FAILURES:
            break
    return failures
