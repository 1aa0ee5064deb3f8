"""The hypotheses of Theorem A.1, one by one, each with its two sides."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from solvers.schedule import Stage
from theory.appendix import tolerance_limits
from theory.constants import Constants
from theory.numerics.arithmetic import product, quotient
from theory.readings import Reading, kappa_2, xi
from theory.thresholds import Condition, meets, minimal_p1, requirements
from verify.checks.lemmas.tally import CheckStatus as Verdict
from verify.checks.theorem.setting import Setting, Sublevels


@dataclass(frozen=True)
class Hypothesis:
    """A requirement `left` ≤ `right`. `proved` is False when the status rests on a search.

    `binds` names the term that is nearest to failing, and `least_p1` the least size that meets it.
    """

    id: str
    status: Verdict
    proved: bool
    left: float | None = None
    right: float | None = None
    binds: str | None = None
    least_p1: int | None = None
    at: tuple[float, ...] | None = None


def _status(holds: bool) -> Verdict:
    return Verdict.HOLDS if holds else Verdict.VIOLATED


def positive(name: str, value: float, proved: bool, at: tuple[float, ...] | None) -> Hypothesis:
    """σ > 0 or β > 0. A proved lower bound of zero does not show that the constant is zero."""
    return Hypothesis(name, _status(value > 0), proved and value > 0, 0.0, value, at=at)


def warm_start(
    constants: Constants, p1: int, rows: int, alpha: float, beta: float, proved: bool
) -> Hypothesis:
    """(47) in the corrected reading. With safe constants a failure is one of the bounds, not a proved one."""
    if not constants.sigma_min > 0:
        return Hypothesis("47", Verdict.UNDECIDED, proved=False)
    condition, reading = Condition.WARM_START, Reading.CORRECTED
    # Each requirement is linear in ξ, so at ξ = 1 the ratio of its sides is the largest ξ that it allows.
    sides = requirements(condition, constants, reading, 1.0, alpha, beta)
    limits = {each.term: quotient(each.right, each.left) for each in sides}
    binds = min(limits, key=limits.__getitem__)
    holds = meets(condition, constants, reading, p1, rows, alpha, beta)
    least = minimal_p1(condition, constants, reading, rows, alpha, beta).size
    return Hypothesis(
        "47",
        _status(holds),
        holds and (proved or p1 == rows),
        xi(reading, p1, rows),
        limits[binds],
        binds,
        least,
    )


def local_descent(setting: Setting | None, constants: Constants, sets: Sublevels, p1: int) -> Hypothesis:
    """(93). It is hardest at p₁, and never proved below N, since M̄ is an estimate.

    `least_p1` takes the constants of this run's samples for those of every size.
    """
    if setting is None:
        return Hypothesis("93", Verdict.UNDECIDED, proved=False)
    rows, tau_1 = sets.problem.constraints.rows, kappa_2(constants, Reading.CORRECTED)
    limits = tolerance_limits(
        setting.delta, setting.beta, setting.omega, setting.lipschitz, sets.radius, constants.m
    )
    binds = min(limits, key=limits.__getitem__)
    left = product(tau_1, xi(Reading.CORRECTED, p1, rows))
    # ξ(p) ≤ b is a quadratic inequality in p.
    least = (
        max(1, math.ceil(2 * rows / (1 + math.hypot(1, 2 * quotient(limits[binds], tau_1))))) if tau_1 else 1
    )
    return Hypothesis("93", _status(left <= limits[binds]), p1 == rows, left, limits[binds], binds, least)


def compact(sets: Sublevels) -> Hypothesis:
    """The sublevel sets stay off the faces of the box. A point on a face refutes it outright."""
    faces = sets.boundary
    holds = faces.estimate is None or sets.radius < faces.estimate
    proved = not holds or (faces.lower is not None and sets.radius < faces.lower)
    return Hypothesis("sublevel", _status(holds), proved, sets.radius, faces.estimate, at=faces.at)


def start_inside(sets: Sublevels) -> Hypothesis:
    problem = sets.problem
    in_box = problem.region is not None and bool(problem.region.contains(problem.x0))
    holds = in_box and sets.start_violation <= sets.radius
    binds = None if in_box else "box"
    return Hypothesis("start", _status(holds), True, sets.start_violation, sets.radius, binds)


def tolerances_in_range(stages: Sequence[Stage], radius: float) -> Hypothesis:
    """Lemma A.2 takes ε ≤ √5 R/2 and ζ ≤ 1, and the theorem takes ε ≤ √5/2."""
    ends = (stages[0].tolerance, stages[-1].tolerance)
    sides = [(each.epsilon, math.sqrt(5) / 2 * min(radius, 1), "epsilon") for each in ends]
    sides += [(each.zeta, 1.0, "zeta") for each in ends]
    left, right, binds = max(sides, key=lambda side: quotient(side[0], side[1]))
    return Hypothesis("tolerances", _status(left <= right), True, left, right, binds)


def iterates_inside(largest_violation: float, stray: tuple[float, ...] | None, radius: float) -> Hypothesis:
    """Every iterate of the run was in the box, and in its own sample's sublevel set."""
    holds = stray is None and largest_violation <= radius
    return Hypothesis(
        "iterates", _status(holds), True, largest_violation, radius, "box" if stray else None, at=stray
    )
