"""Theorem A.1 with the paper's constants: its hypotheses, its runs and its bounds."""

import math
from dataclasses import dataclass, replace

import numpy as np

from reports.record.complexity import SeriesEntry
from solvers import GradientEigenstep, Newton, Solution, Solver, TheoremTolerance, Tolerance
from solvers.schedule import sample_sizes
from theory.errors import InputError
from theory.lifted import round_part
from theory.problem import Problem
from theory.readings import Reading
from verify.checks import assumptions
from verify.checks.lemmas.tally import Check, CheckStatus
from verify.checks.theorem import hypotheses as checks
from verify.checks.theorem.bench import Bench, CountedRun, schedule
from verify.checks.theorem.hypotheses import Hypothesis
from verify.checks.theorem.scaling import vary
from verify.checks.theorem.setting import Setting, Sublevels, find_setting
from verify.checks.theorem.steps import check_descent
from verify.runtime.budget import Budget
from verify.study import Study

PRACTICAL_RHO = 10.0  # section 4.1's
WORST_CONDITION = 300.0  # of F, beyond which a gradient method is not a practical setting


@dataclass(frozen=True)
class Assessment:
    """`applies` says that every hypothesis holds and that the theorem's own method ran.

    `both_sampled` is the run of Corollary 3.1, if one was made, and `descent` the check of Lemma A.4's steps.
    """

    bench: Bench
    hypotheses: list[Hypothesis]
    applies: bool
    progressive: CountedRun
    one_shot: CountedRun
    both_sampled: Solution | None
    descent: Check
    by_tolerance: SeriesEntry
    by_rows: SeriesEntry

    @property
    def violated(self) -> bool:
        """Whether a corrected claim failed under its hypotheses. Those as printed promise nothing (E2)."""
        exceeded = self.progressive.exceeds("corrected") or self.one_shot.exceeds("corrected")
        failed = exceeded or self.descent.status is CheckStatus.VIOLATED
        return self.applies and failed and self.bench.reading != Reading.PRINTED


@dataclass(frozen=True)
class Request:
    """`settings` is "theorem", "practical" or "auto". `points` values of ε are run; of N, if `in_rows`.

    `work` limits the descents of the measured reading.
    """

    p1: int
    p1_chosen: bool
    theta: float
    tolerance: Tolerance
    reading: Reading
    settings: str
    points: int
    in_rows: bool
    work: float


def assess(study: Study, request: Request, budget: Budget) -> Assessment:
    """Raises OutOfTime if the budget ends before the constants are known."""
    p1, rows, tolerance = request.p1, study.problem.constraints.rows, request.tolerance
    with study.progress("The appendix's constants"):
        bench, hypotheses = _prepare(study, request, budget)
    with study.progress("Counting iterations"):
        progressive = bench.compare(p1, rows, tolerance, budget.share(0.5))
        one_shot = progressive if p1 == rows else bench.compare(rows, rows, tolerance, budget.share(0.5))
        both_sampled = None
        if progressive.solution.converged and study.problem.objective.rows <= rows:
            both_sampled = one_shot.solution if p1 == rows else bench.sampling_both(p1, tolerance, budget)
        series = vary(bench, progressive, one_shot, request.points, request.in_rows, budget)
    if budget.expired or "seconds" in (progressive.solution.limit, one_shot.solution.limit):
        study.cut_short("the runs for Theorem A.1")

    hypotheses.append(checks.iterates_inside([progressive, one_shot], bench.sets))
    applies = bench.practical is None and _all_hold(hypotheses)
    descent = check_descent(bench, progressive, applies)
    return Assessment(bench, hypotheses, applies, progressive, one_shot, both_sampled, descent, *series)


def _prepare(study: Study, request: Request, budget: Budget) -> tuple[Bench, list[Hypothesis]]:
    """Find the constants, judge the hypotheses that need no run, and choose the method."""
    problem, p1, reading = _with_start(study.problem), request.p1, request.reading
    constants = study.safe_constants
    rows, certified = problem.constraints.rows, study.basis == "certified"
    # With m = n, or no near-stationary point in the region, every β is valid, and the formulas need one.
    beta = study.safe_beta if math.isfinite(study.safe_beta) else 1.0
    constants, beta = assumptions.voided(study, constants, beta)
    warm_start = checks.warm_start(constants, reading, p1, rows, study.alpha, beta, certified)
    # Where (47) has already failed, proofs would settle nothing, so they are made only on request.
    worth_proving = warm_start.status is CheckStatus.HOLDS or study.options.method == "certify"
    sizes = sample_sizes(p1, request.theta, rows)
    provable = worth_proving and all(
        study.proves_on(problem.prefix(problem.objective.rows, p)) for p in sizes
    )
    proofs = budget.share(0.4) if provable else None

    sets = Sublevels(problem, sizes, study.options.seed, budget, proofs)
    setting = find_setting(sets, constants, beta, reading)
    sigmas = sets.sigma(), study.constants["sigma_min"]
    sigma = min(sigmas, key=lambda bound: bound.safe_lower)
    rank_proved = all(each.lower is not None for each in sigmas)
    rank = checks.positive("rank", min(sigma.safe_lower, constants.sigma_min), rank_proved, sigma.at)
    smoothness = study.smoothness
    hypotheses = [
        rank,
        checks.positive("morse", beta, certified, study.morse.beta.at),
        checks.lipschitz(setting, sets, smoothness.kinked, smoothness.cleared and rank.proved),
        warm_start,
        checks.local_descent(setting, constants, reading, sets, p1),
        checks.compact(sets),
        checks.start_inside(sets),
    ]
    if setting is not None:
        stages = schedule(problem, p1, request.theta, request.tolerance, TheoremTolerance(constants, reading))
        hypotheses.append(checks.tolerances_in_range(stages, sets.radius))
    elif request.settings == "theorem":
        raise InputError(
            "--settings theorem needs σ and β above zero on the region; use --settings practical"
        )

    own_method = request.settings == "theorem" or (request.settings == "auto" and _all_hold(hypotheses))
    practical = None if own_method else _practical_solver(sets, None if study.morse.empty else setting, p1)
    bench = Bench(sets, setting, constants, request.theta, reading, practical)
    for size in (p1, rows):
        bench.opening(size)  # now, so that no run can use up the time for it
    if proofs and proofs.expired:
        study.cut_short("the proofs of the constants of Theorem A.1")
    return bench, hypotheses


def _with_start(problem: Problem) -> Problem:
    """The theorem starts inside the region, but a ball lies about the solution, wherever the start is.

    So unless the start is in it, the runs begin on the ball's edge, facing the start or the origin.
    """
    ball = problem.region
    if not (ball and round_part(ball)) or (problem.start is not None and ball.contains(problem.start)):
        return problem
    outward = (0 if problem.start is None else problem.start) - ball.centre
    return replace(problem, start=ball.farthest(outward if outward.any() else np.ones(problem.n)))


def _all_hold(hypotheses: list[Hypothesis]) -> bool:
    return all(each.status is CheckStatus.HOLDS for each in hypotheses)


def _practical_solver(sets: Sublevels, setting: Setting | None, p1: int) -> Solver:
    """Section 4.1's solver, unless its many iterations would cost too much or the region has no solution."""
    survey = sets.surveys[p1]
    if setting is None or survey.coarse:
        return Newton()
    steepest = 2 * PRACTICAL_RHO * survey("jacobian_norm").safe_upper ** 2
    flattest = min(setting.beta, 2 * PRACTICAL_RHO * setting.sigma**2)
    enough_penalty = PRACTICAL_RHO * setting.sigma > survey("multiplier_slope").safe_upper
    is_practical = enough_penalty and steepest <= WORST_CONDITION * flattest
    return GradientEigenstep(PRACTICAL_RHO) if is_practical else Newton()
