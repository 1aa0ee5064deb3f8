"""Theorem A.1 on a study's problem, from the constants to the record."""

import math
from dataclasses import dataclass

from solvers import GradientEigenstep, Newton, Solver, Tolerance
from theory.errors import InputError
from verify.checks.theorem import hypotheses as checks
from verify.checks.theorem.comparison import Bench, Comparison, schedule
from verify.checks.theorem.hypotheses import Hypothesis, Verdict
from verify.checks.theorem.scaling import Series, curve_values, series
from verify.checks.theorem.setting import Setting, Sublevels, find_setting
from verify.checks.theorem.survey import OutOfTime
from verify.runtime.budget import Budget
from verify.study import Study

PRACTICAL_RHO = 10.0  # section 4.1's
WORST_CONDITION = 300.0  # of F, beyond which a gradient method is not a practical setting
SCALING_POINTS = 4


@dataclass(frozen=True)
class Assessment:
    """`applies` says that every hypothesis holds and that the theorem's own method ran."""

    bench: Bench
    hypotheses: list[Hypothesis]
    applies: bool
    progressive: Comparison
    one_shot: Comparison
    by_tolerance: Series
    by_rows: Series

    @property
    def violated(self) -> bool:
        """Whether a corrected bound was exceeded under its hypotheses."""
        return self.applies and (self.progressive.exceeds("corrected") or self.one_shot.exceeds("corrected"))


def assess(
    study: Study, p1: int, theta: float, tolerance: Tolerance, settings: str, budget: Budget
) -> Assessment:
    """Raises OutOfTime if the budget ends before the constants are known."""
    problem, constants = study.problem, study.safe_constants
    rows = problem.constraints.rows
    # With m = n, or no near-stationary point in the region, every β is valid, and the formulas need one.
    beta = study.safe_beta if math.isfinite(study.safe_beta) else 1.0
    sizes = [stage.constraint_size for stage in schedule(problem, p1, theta, tolerance, None)]
    with study.progress("The appendix's constants"):
        sets = Sublevels(problem, sizes, study.options.seed, budget)
        setting = find_setting(sets, constants, beta)
    hypotheses = _before_the_run(study, sets, setting, beta, p1)
    if setting is not None:
        hypotheses.append(
            checks.tolerances_in_range(schedule(problem, p1, theta, tolerance, constants), sets.radius)
        )
    if settings == "theorem" and setting is None:
        raise InputError(
            "--settings theorem needs σ and β above zero on the region; use --settings practical"
        )

    own_method = settings == "theorem" or (settings == "auto" and _all_hold(hypotheses))
    bench = Bench(
        sets, setting, constants, theta, None if own_method else _practical_solver(sets, setting, p1)
    )
    bench.opening(rows)  # now, so that the runs below cannot use up its time
    with study.progress("Counting iterations", 2 * SCALING_POINTS - 1) as task:
        progressive = bench.compare(p1, rows, tolerance, budget.share(0.6))
        one_shot = progressive if p1 == rows else bench.compare(rows, rows, tolerance, budget.share(0.6))
        by_tolerance = {tolerance.epsilon: curve_values(progressive, one_shot)}
        by_rows: dict[float, dict[str, float | None]] = {rows: by_tolerance[tolerance.epsilon]}
        looser = [
            Tolerance(tolerance.epsilon * 10**j, tolerance.zeta * 10**j) for j in range(1, SCALING_POINTS)
        ]
        variants = [(by_tolerance, each.epsilon, rows, each) for each in looser if each.epsilon <= 1]
        variants += [(by_rows, size, size, tolerance) for size in sizes[-2:0:-1][: SCALING_POINTS - 1]]
        for points, value, size, target in variants if progressive.solution.converged else []:
            task.advance()
            if budget.expired:
                break
            try:
                points[value] = curve_values(*(bench.compare(p, size, target, budget) for p in (p1, size)))
            except OutOfTime:
                break
    if budget.expired or "seconds" in (progressive.solution.limit, one_shot.solution.limit):
        study.cut_short("the runs for Theorem A.1")

    largest = max(each.violation for run in (progressive, one_shot) for each in run.solution.trace)
    hypotheses.append(checks.iterates_inside(largest, progressive.stray or one_shot.stray, sets.radius))
    applies = own_method and _all_hold(hypotheses)
    curves = series(by_tolerance, reciprocal=True), series(by_rows, reciprocal=False)
    return Assessment(bench, hypotheses, applies, progressive, one_shot, *curves)


def _before_the_run(
    study: Study, sets: Sublevels, setting: Setting | None, beta: float, p1: int
) -> list[Hypothesis]:
    constants, certified = study.safe_constants, study.basis == "certified"
    rows = study.problem.constraints.rows
    sigma = min(sets.sigma(), study.constants["sigma_min"], key=lambda bound: bound.safe_lower)
    return [
        checks.positive("rank", sigma.safe_lower, sets.sigma().lower is not None, sigma.at),
        checks.positive("morse", beta, certified, study.morse.beta.at),
        checks.warm_start(constants, p1, rows, study.alpha, beta, certified),
        checks.local_descent(setting, constants, sets, p1),
        checks.compact(sets),
        checks.start_inside(sets),
    ]


def _all_hold(hypotheses: list[Hypothesis]) -> bool:
    return all(each.status is Verdict.HOLDS for each in hypotheses)


def _practical_solver(sets: Sublevels, setting: Setting | None, p1: int) -> Solver:
    """Section 4.1's solver, unless it would need tens of thousands of iterations or has no F to work on."""
    if setting is None:
        return Newton()
    survey = sets.surveys[p1]
    steepest = 2 * PRACTICAL_RHO * survey("jacobian_norm").safe_upper ** 2
    flattest = min(setting.beta, 2 * PRACTICAL_RHO * setting.sigma**2)
    enough_penalty = PRACTICAL_RHO * setting.sigma > survey("multiplier_slope").safe_upper
    return (
        GradientEigenstep(PRACTICAL_RHO)
        if enough_penalty and steepest <= WORST_CONDITION * flattest
        else Newton()
    )
