"""Theorem A.1 on a study's problem, from the constants to the record."""

import math
from dataclasses import dataclass, replace

from solvers import GradientEigenstep, Newton, Solver, Tolerance
from solvers.schedule import sample_sizes
from theory.errors import InputError
from verify.checks import assumptions
from verify.checks.theorem import hypotheses as checks
from verify.checks.theorem.comparison import Bench, Comparison, schedule
from verify.checks.theorem.hypotheses import Hypothesis, Verdict
from verify.checks.theorem.scaling import Series, vary
from verify.checks.theorem.setting import Setting, Sublevels, find_setting
from verify.runtime.budget import Budget
from verify.study import Study

PRACTICAL_RHO = 10.0  # section 4.1's
WORST_CONDITION = 300.0  # of F, beyond which a gradient method is not a practical setting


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


@dataclass(frozen=True)
class Request:
    """`settings` is "theorem", "practical" or "auto"; `points` is the number of values of ε and of N."""

    p1: int
    theta: float
    tolerance: Tolerance
    settings: str
    points: int


def assess(study: Study, request: Request, budget: Budget) -> Assessment:
    """Raises OutOfTime if the budget ends before the constants are known."""
    p1, rows, tolerance = request.p1, study.problem.constraints.rows, request.tolerance
    with study.progress("The appendix's constants"):
        bench, hypotheses = _prepare(study, request, budget)
    with study.progress("Counting iterations"):
        progressive = bench.compare(p1, rows, tolerance, budget.share(0.6))
        one_shot = progressive if p1 == rows else bench.compare(rows, rows, tolerance, budget.share(0.6))
        by_tolerance, by_rows = vary(bench, progressive, one_shot, request.points, budget)
    if budget.expired or "seconds" in (progressive.solution.limit, one_shot.solution.limit):
        study.cut_short("the runs for Theorem A.1")

    largest = max(each.violation for run in (progressive, one_shot) for each in run.solution.trace)
    hypotheses.append(checks.iterates_inside(largest, progressive.stray or one_shot.stray, bench.sets.radius))
    applies = bench.practical is None and _all_hold(hypotheses)
    return Assessment(bench, hypotheses, applies, progressive, one_shot, by_tolerance, by_rows)


def _prepare(study: Study, request: Request, budget: Budget) -> tuple[Bench, list[Hypothesis]]:
    """Find the constants, judge the hypotheses that need no run, and choose the method."""
    problem, constants, p1 = study.problem, study.safe_constants, request.p1
    rows, certified = problem.constraints.rows, study.basis == "certified"
    # With m = n, or no near-stationary point in the region, every β is valid, and the formulas need one.
    beta = study.safe_beta if math.isfinite(study.safe_beta) else 1.0
    # A search ends near a zero and not on it, so whether σ or β vanishes is the assumptions' finding.
    failed = {name for name, each in assumptions.compute(study).items() if each.status == "violated"}
    constants = replace(constants, sigma_min=0.0) if "3.1a" in failed else constants
    beta = 0.0 if "3.1c" in failed else beta
    warm_start = checks.warm_start(constants, p1, rows, study.alpha, beta, certified)
    # Where (47) has already failed, proofs would settle nothing, so they are made only on request.
    worth_proving = warm_start.status is Verdict.HOLDS or study.options.method == "certify"
    proofs = budget.share(0.4) if study.proves and worth_proving else None

    sets = Sublevels(problem, sample_sizes(p1, request.theta, rows), study.options.seed, budget, proofs)
    setting = find_setting(sets, constants, beta)
    sigmas = sets.sigma(), study.constants["sigma_min"]
    sigma = min(sigmas, key=lambda bound: bound.safe_lower)
    hypotheses = [
        checks.positive(
            "rank",
            min(sigma.safe_lower, constants.sigma_min),
            all(each.lower is not None for each in sigmas),
            sigma.at,
        ),
        checks.positive("morse", beta, certified, study.morse.beta.at),
        warm_start,
        checks.local_descent(setting, constants, sets, p1),
        checks.compact(sets),
        checks.start_inside(sets),
    ]
    if setting is not None:
        stages = schedule(problem, p1, request.theta, request.tolerance, constants)
        hypotheses.append(checks.tolerances_in_range(stages, sets.radius))
    elif request.settings == "theorem":
        raise InputError(
            "--settings theorem needs σ and β above zero on the region; use --settings practical"
        )

    own_method = request.settings == "theorem" or (request.settings == "auto" and _all_hold(hypotheses))
    practical = None if own_method else _practical_solver(sets, None if study.morse.empty else setting, p1)
    bench = Bench(sets, setting, constants, request.theta, practical)
    for size in (p1, rows):
        bench.opening(size)  # now, so that no run can use up the time for it
    if proofs and proofs.expired:
        study.cut_short("the proofs of the constants of Theorem A.1")
    return bench, hypotheses


def _all_hold(hypotheses: list[Hypothesis]) -> bool:
    return all(each.status is Verdict.HOLDS for each in hypotheses)


def _practical_solver(sets: Sublevels, setting: Setting | None, p1: int) -> Solver:
    """Section 4.1's solver, unless it would need thousands of iterations or the region has no solution."""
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
