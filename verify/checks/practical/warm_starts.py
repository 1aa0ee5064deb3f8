"""Whether one stage's solution lands in the next stage's basin, in the sense of (48)."""

from dataclasses import dataclass

import numpy as np

from theory.geometry import Geometry
from theory.lifted import round_part
from verify.checks.practical.good import Standard
from verify.runtime.budget import Budget
from verify.runtime.solving import solve_within

ITERATIONS = 100


@dataclass(frozen=True)
class WarmStart:
    """A stage's residual and least curvature at the solution of the one before; None if that has none."""

    in_basin: bool
    in_region: bool | None = None
    residual: float | None = None
    curvature: float | None = None


def warm_start(standard: Standard, previous: int, size: int, budget: Budget) -> WarmStart:
    """Solve on the first `previous` rows, and judge the end on the first `size`.

    In a round region the solver starts at its centre, since a far start may lead to another local minimiser.
    """
    problem = standard.problem
    region = standard.domain.region
    start = region.centre if round_part(region) else None
    solution = solve_within(
        budget, ITERATIONS, problem.prefix(previous), p1=previous, x0=start, tolerance=1e-4 * standard.alpha
    )
    if not solution.converged:
        return WarmStart(in_basin=False)
    with np.errstate(all="ignore"):
        local = Geometry(problem.prefix(size), solution.x)
        residual, curvature = float(local.residual), float(local.min_curvature)
    in_region = bool(standard.domain.contains(solution.x[None])[0])
    in_basin = in_region and residual <= standard.alpha and curvature >= standard.beta  # (48)
    return WarmStart(in_basin, in_region, residual, curvature)
