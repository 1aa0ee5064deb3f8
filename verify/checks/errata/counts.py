"""Witnesses about the iteration and sample counts of the appendix: E3 and E5."""

from typing import Any

import numpy as np

from solvers import GradientDescent, Tolerance, solve
from solvers.schedule import sample_sizes
from theory import appendix, complexity, readings
from theory.constants import KEYS, Constants
from theory.fletcher import Fletcher
from theory.geometry import Geometry
from theory.numerics.linalg import symmetric_norm
from theory.pointwise import POINTWISE
from theory.readings import Reading
from theory.thresholds import Condition, meets
from verify.checks.errata.erratum import Evidence
from verify.checks.lemmas.tally import CheckStatus
from verify.checks.theorem import hypotheses
from verify.checks.theorem.bench import Bench
from verify.checks.theorem.setting import Sublevels, find_setting
from verify.estimation.constants import estimate_constants
from verify.estimation.morse import BRIEF, estimate_morse
from verify.examples.generated import circle
from verify.inputs.builders import from_formulas
from verify.runtime.budget import Budget, OutOfTime


def contraction_is_not_a_half(budget: Budget) -> Evidence:
    linear, curved = linear_witness(), None if budget.expired else _circle_witness(budget)
    return Evidence(
        reproduced=all(
            case["hypotheses"] and case["printed"] < case["iterations"] <= case["corrected"]
            for case in (linear, curved)
            if case
        ),
        values={"linear": linear, "circle": curved},
    )


def linear_witness() -> dict[str, Any]:
    """Lemma A.4 from 2 rows to 4 of 8, with α = β = R = M̄ = 1. No constant depends on x or on the sample."""
    data = {"u": np.array([-1, -1, 1, 1, 1, 1, -1, -1]), "v": np.repeat([1, -1], 4)}
    problem = from_formulas("0", ["x1 - u/10^10", "10*x2 - v/10^10"], ["x1", "x2"], data)
    at, printed = Geometry(problem, np.zeros(2)), Reading.PRINTED
    k = Constants(**{key: float(POINTWISE[key](at)) for key in KEYS}, m=2)
    xis = [readings.xi(printed, size, 8) for size in (2, 4)]
    first, second = (readings.kappa_2(k, printed) * xi for xi in xis)  # (46)
    beta = readings.beta_sample(k, printed, xis[1], 1)

    basin = appendix.Basin(float(appendix.kappa_at(Fletcher(at, 0), printed)), k.sigma_min, beta, 2)
    delta = basin.delta(radius=1, beta=1)
    rho = basin.rho_upper(delta)
    omega = basin.omega(rho)
    step = appendix.descent_step(beta, omega, 1, first, float(symmetric_norm(Fletcher(at, rho).hessian)))
    limits = appendix.tolerance_limits(delta, 1, omega, 1, 1, 2, printed)  # (93)

    start = np.array([-1e-10 - 0.99 * first, 1e-11])  # On two rows, c = (−0.99ε₁, 0).
    run = solve(problem.prefix(4), GradientDescent(rho, step), p1=4, tolerance=Tolerance(second, 1), x0=start)
    q = complexity.reduction(omega, first, second)
    stationary = bool(Geometry(problem.prefix(2), start).residual <= first)
    meets_47 = meets(Condition.WARM_START, k, printed, 2, 8, 1, 1)
    return {
        "hypotheses": bool(stationary and meets_47 and first <= min(limits.values())),
        "iterations": run.stages[-1].iterations,
        "printed": complexity.printed_iterations(q),
        "corrected": complexity.corrected_iterations(q, beta, step),
    }


def _circle_witness(budget: Budget) -> dict[str, Any] | None:
    """The last stage of the theorem's whole method, or None if the budget does not reach its end."""
    problem, p1, theta, alpha, reading = circle(), 64, 2, 0.3, Reading.CORRECTED
    k = Constants.safe_sides(estimate_constants(problem), problem.m)
    beta = estimate_morse(problem, alpha, effort=BRIEF).beta.safe_lower
    try:
        sets = Sublevels(problem, sample_sizes(p1, theta, problem.rows), 0, budget)
        setting = find_setting(sets, k, beta, reading)
        bench = Bench(sets, setting, k, theta, reading, None)
        run = bench.compare(p1, problem.rows, Tolerance(1e-13, 1e-13), budget)
    except OutOfTime:
        return None
    if not run.solution.converged:
        return None
    conditions = (
        hypotheses.warm_start(k, reading, p1, problem.rows, alpha, beta, False),  # (47)
        hypotheses.local_descent(setting, k, reading, sets, p1),  # (93)
    )
    met = all(each.status is CheckStatus.HOLDS for each in conditions)
    return {"hypotheses": met, "iterations": run.stages[-1].iterations, **vars(run.stages[-1].bound)}


def middle_sum() -> Evidence:
    rows, theta = 1000, 2
    actual = {p1: sum(sample_sizes(p1, theta, rows)[1:-1]) for p1 in (125, 60, 600)}
    printed = {p1: complexity.printed_middle_rows(rows, p1, theta) for p1 in actual}
    one_stage_short = sum(sample_sizes(60, theta, rows)[1:-2])
    return Evidence(
        reproduced=actual[125] == printed[125] and actual[60] > printed[60] and actual[600] > printed[600],
        values={"actual": actual, "printed": printed, "with_printed_k": one_stage_short},
    )
