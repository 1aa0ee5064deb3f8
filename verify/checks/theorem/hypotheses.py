"""The hypotheses of Theorem A.1, one by one, each with its two sides."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solvers.schedule import Stage
from theory.constants import Constants
from theory.numerics.arithmetic import product, quotient
from theory.readings import Reading, kappa_2, xi
from theory.thresholds import Condition, meets, minimal_p1, requirements
from verify.checks.lemmas.tally import CheckStatus
from verify.checks.theorem.bench import CountedRun
from verify.checks.theorem.setting import Setting, Sublevels
from verify.search.domain import region_of


@dataclass(frozen=True)
class Hypothesis:
    """A requirement `left` ≤ `right`. `proved` is False when the status rests on a search.

    `binds` names the term that is nearest to failing, and `least_p1` the least size that meets it.
    """

    id: str
    status: CheckStatus
    proved: bool
    left: float | None = None
    right: float | None = None
    binds: str | None = None
    least_p1: int | None = None
    at: tuple[float, ...] | None = None


def _status(holds: bool) -> CheckStatus:
    return CheckStatus.HOLDS if holds else CheckStatus.VIOLATED


def positive(name: str, value: float, proved: bool, at: tuple[float, ...] | None) -> Hypothesis:
    """σ > 0 or β > 0. A proved lower bound of zero does not show that the constant is zero."""
    return Hypothesis(name, _status(value > 0), proved and value > 0, 0.0, value, at=at)


def warm_start(
    constants: Constants, reading: Reading, p1: int, rows: int, alpha: float, beta: float, proved: bool
) -> Hypothesis:
    """(47). With safe constants a failure is one of the bounds, not a proved one."""
    if not constants.sigma_min > 0:
        return Hypothesis("47", CheckStatus.UNDECIDED, proved=False)
    condition = Condition.WARM_START
    # Each requirement is linear in ξ, so at ξ = 1 the ratio of its sides is the largest ξ that it allows.
    sides = requirements(condition, constants, reading, 1.0, alpha, beta)
    limits = {each.term: quotient(each.right, each.left) for each in sides}
    binds = min(limits, key=limits.__getitem__)
    holds = meets(condition, constants, reading, p1, rows, alpha, beta)
    least = minimal_p1(condition, constants, reading, rows, alpha, beta).size
    is_proved = holds and (proved or p1 == rows)
    return Hypothesis("47", _status(holds), is_proved, xi(reading, p1, rows), limits[binds], binds, least)


def local_descent(
    setting: Setting | None, constants: Constants, reading: Reading, sets: Sublevels, p1: int
) -> Hypothesis:
    """(93). It is hardest at p₁, and never proved below N, since M̄ is an estimate.

    `least_p1` takes the constants of this run's samples for those of every size.
    """
    if setting is None:
        return Hypothesis("93", CheckStatus.UNDECIDED, proved=False)
    rows, tau_1 = sets.problem.constraints.rows, kappa_2(constants, reading)
    limits = setting.limits(sets)
    binds = min(limits, key=limits.__getitem__)
    left = product(tau_1, xi(reading, p1, rows))
    least = bisect_left(
        range(rows), True, lo=1, key=lambda size: product(tau_1, xi(reading, size, rows)) <= limits[binds]
    )
    return Hypothesis("93", _status(left <= limits[binds]), p1 == rows, left, limits[binds], binds, least)


def lipschitz(setting: Setting | None, sets: Sublevels, kinked: bool, proved: bool) -> Hypothesis:
    """Assumption A.1. Terms with two derivatives can fail it only at a kink or at the zero of a root.

    `proved` says that there is none, and that σ > 0. That M̄ exists is then certain, though its value is not.
    """
    if setting is None:
        return Hypothesis("A.1", CheckStatus.UNDECIDED, proved=False)
    if not kinked:
        return Hypothesis("A.1", CheckStatus.HOLDS, proved, setting.lipschitz)
    size = max(setting.samples, key=lambda size: setting.samples[size].lipschitz.safe_upper)
    spike = sets.surveys[size].spike(setting.samples[size].rho)
    return Hypothesis(
        "A.1", CheckStatus.VIOLATED if spike else CheckStatus.UNDECIDED, False, binds="kink", at=spike
    )


def compact(sets: Sublevels) -> Hypothesis:
    """The sublevel sets stay off the edge of the region. A point on it refutes it outright."""
    edge = sets.boundary
    holds = edge.estimate is None or sets.radius < edge.estimate
    proved = not holds or (edge.lower is not None and sets.radius < edge.lower)
    return Hypothesis("sublevel", _status(holds), proved, sets.radius, edge.estimate, at=edge.at)


def start_inside(sets: Sublevels) -> Hypothesis:
    problem = sets.problem
    in_region = problem.region is not None and bool(problem.region.contains(problem.x0))
    holds = in_region and sets.start_violation <= sets.radius
    binds = None if in_region else "box"
    return Hypothesis("start", _status(holds), True, sets.start_violation, sets.radius, binds)


def tolerances_in_range(stages: Sequence[Stage], radius: float) -> Hypothesis:
    """Lemma A.2 takes ε ≤ √5 R/2 and ζ ≤ 1, and the theorem takes ε ≤ √5/2."""
    ends = (stages[0].tolerance, stages[-1].tolerance)
    sides = [(each.epsilon, math.sqrt(5) / 2 * min(radius, 1), "epsilon") for each in ends]
    sides += [(each.zeta, 1.0, "zeta") for each in ends]
    left, right, binds = max(sides, key=lambda side: quotient(side[0], side[1]))
    return Hypothesis("tolerances", _status(left <= right), True, left, right, binds)


def iterates_inside(runs: Sequence[CountedRun], sets: Sublevels) -> Hypothesis:
    """Every iterate of the runs was in the region, and in its own sample's sublevel set."""
    largest = max(each.violation for run in runs for each in run.solution.trace)
    points = np.vstack([path for run in runs for path in run.paths])
    strays = points[~region_of(sets.problem).contains(points)]
    stray = tuple(strays[0].tolist()) if len(strays) else None
    holds = stray is None and largest <= sets.radius
    return Hypothesis(
        "iterates", _status(holds), True, largest, sets.radius, "box" if stray else None, at=stray
    )
