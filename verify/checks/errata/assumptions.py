"""Witnesses about the assumptions and the constants of Lemma 3.6: E2, E4 and E9."""

import numpy as np

from theory import readings
from theory.constants import Constants
from theory.geometry import Geometry
from theory.numerics.linalg import norm
from theory.problem import Problem
from theory.readings import Reading
from theory.thresholds import Condition, minimal_p1
from verify.checks.errata.erratum import Evidence
from verify.estimation.constants import estimate_constants
from verify.estimation.morse import BRIEF, estimate_morse
from verify.estimation.stationary import stationary_points
from verify.examples.generated import circle, wavy
from verify.inputs.builders import from_formulas

ROWS, ALPHA = 400, 0.5
STEEP, RIPPLED = "900*sin(x1/1000)", "cos(1000*x1)/10^6"


def outlier_problem(h: str) -> Problem:
    """The terms are f + h on all rows but the last, which cancels them: the full problem is always f."""
    return from_formulas(
        name="One row that cancels all the others",
        variables=["x1", "x2"],
        objective=f"sqrt(1 + x1^2) + w*{h}",
        constraints=["x2"],
        data={"w": np.append(np.ones(ROWS - 1), 1 - ROWS)},
        region=[(-3, 3), (-1, 1)],
        alpha=ALPHA,
    )


def kappa_for_gamma() -> Evidence:
    steep, rippled = _broken_promise(STEEP), _broken_promise(RIPPLED)
    reproduced = all(
        case["printed_p1"] < ROWS == case["corrected_p1"] and abs(case["curvature"]) < case["promised"]
        for case in (steep, rippled)
    )
    return Evidence(reproduced=reproduced, values={"gradient": steep, "hessian": rippled})


def _broken_promise(h: str) -> dict[str, float]:
    """What the printed Lemma 3.6 promises for all rows but the last, and their flattest stationary point."""
    problem = outlier_problem(h)
    k = Constants.safe_sides(estimate_constants(problem), problem.m)
    beta = estimate_morse(problem, ALPHA, effort=BRIEF).beta.safe_lower
    flattest = min(stationary_points(problem.prefix(ROWS - 1)), key=lambda point: abs(point.curvatures[0]))
    xi = readings.xi(Reading.PRINTED, ROWS - 1, ROWS)
    return {
        "beta": beta,
        "promised": readings.beta_sample(k, Reading.PRINTED, xi, beta),
        "x1": flattest.x[0],
        "curvature": flattest.curvatures[0],
        "printed_p1": minimal_p1(Condition.MORSE, k, Reading.PRINTED, ROWS, ALPHA, beta).size,
        "corrected_p1": minimal_p1(Condition.MORSE, k, Reading.CORRECTED, ROWS, ALPHA, beta).size,
    }


def saddles_excluded() -> Evidence:
    at = Geometry(from_formulas("x1^2 - x2^2", ["x3"], ["x1", "x2", "x3"]), np.zeros(3))
    d = np.array([1, 1, 0])
    form, (low, high) = float(d @ at.hess_lagrangian @ d), at.curvatures
    return Evidence(
        reproduced=bool(at.residual == 0 and low < 0 < high and form == 0 and not np.any(at.jacobian @ d)),
        values={"curvatures": at.curvatures, "quadratic_form": form},
    )


def no_global_constants() -> Evidence:
    sigma = float(Geometry(circle(), np.zeros(2)).sigma)
    heights = np.array([10.0, 100.0, 1000.0])
    far = Geometry(wavy(), np.column_stack([heights**2, heights]))
    violation, slopes = float(norm(far.c).max()), far.singular_values[:, 0]
    return Evidence(
        reproduced=bool(sigma < 1e-9 and violation < 1e-3 and np.all(slopes > heights)),
        values={"sigma_at_centre": sigma, "violation_far_out": violation, "jacobian_norms": slopes},
    )
