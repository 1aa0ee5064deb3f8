"""The lemma checks of a study: its constants in, the record's `checks` and `lemmas` out."""

import itertools

import numpy as np

from theory.constants import Bound, Constants
from theory.lemmas import Premises
from theory.problem import Problem
from verify.checks import assumptions
from verify.checks.lemmas.adversary import Order
from verify.checks.lemmas.hunt import Survey
from verify.checks.lemmas.points import Landmarks, candidates
from verify.checks.lemmas.subsets import can_enumerate
from verify.checks.lemmas.tally import Check
from verify.checks.lemmas.verdicts import undecided, verdicts
from verify.runtime.budget import Budget
from verify.study import Study

FEWEST_POINTS, MOST_POINTS = 20, 200
WORK = 5e7
"""The numbers evaluated, over all points, that the default number of points aims at."""
MOST_NUMBERS = 4e7
"""The most numbers to hold for one point, which keeps memory under 1 GB."""


def check_lemmas(study: Study, points: int | None, budget: Budget, share: float = 1.0) -> list[Check]:
    """Try every lemma at `points` points, or at as many as suit the problem's size.

    It takes `share` of what is left of the budget once the constants are known.
    """
    problem = study.source
    if problem.matrix_free or _numbers(problem) > MOST_NUMBERS:
        checks = undecided("The problem is too large to hold every row's Hessians at one point.")
    else:
        survey = Survey(problem, premises_of(study), run_order(study), study.options.seed)
        with np.errstate(all="ignore"):
            finished = _carry_out(survey, study, points or _default_points(problem), budget.share(share))
        if not finished:
            study.cut_short("the lemma checks")
        checks = verdicts(survey, finished)
        study.add("lemmas", _details(survey, study))
    study.add("checks", checks)
    return checks


def premises_of(study: Study) -> Premises:
    """The attained values of the constants, which make the most demanding test; or the proved ones if asked.

    A σ or β that vanishes to working precision counts as 0.
    """
    bounds = {**study.constants, "beta": study.morse.beta}
    if study.options.method != "certify":
        bounds = {key: Bound(bound.estimate, bound.at) for key, bound in bounds.items()}
    k, beta = assumptions.voided(
        study, Constants.safe_sides(bounds, study.source.m), bounds["beta"].safe_lower
    )
    return Premises(k, study.alpha, beta, study.source.rows, study.morse.definite is not False)


def run_order(study: Study) -> Order:
    """The order in which the run takes the rows."""
    problem = study.source
    if study.options.order == "shuffle":
        return Order(*problem.permutations(study.options.seed))
    return Order(np.arange(problem.objective.rows), np.arange(problem.constraints.rows))


def _carry_out(survey: Survey, study: Study, points: int, budget: Budget) -> bool:
    """Visit the points, and say whether the budget allowed them all. The first is visited regardless."""
    extrema = [bound.at for bound in study.constants.values() if bound.at]
    landmarks = Landmarks(extrema, study.morse.beta.at, study.lows)
    proposed = candidates(survey.problem, landmarks, survey.promises, survey.tally, survey.seed)
    cases = survey.convexity_cases(study.lows[0])
    share = budget.share(0.8 if cases else 1.0)
    with study.progress("Checking the lemmas", points + len(cases)) as task:
        for candidate in itertools.islice(proposed, points):
            survey.visit(*candidate)
            task.advance()
            if share.expired:
                break
        finished = survey.points == points or not share.expired
        for case in cases:
            if budget.expired:
                return False
            survey.visit_minimiser(case)
            task.advance()
    return finished


def _details(survey: Survey, study: Study) -> dict[str, object]:
    return {
        "basis": study.basis if study.options.method == "certify" else "estimated",
        "premises": survey.premises,
        "points": survey.points,
        "sizes": survey.sizes,
        "exhaustive": survey.exhaustive,
        "thresholds": {promise.reading: promise.least_size for promise in survey.promises},
        "refuted_estimates": list(survey.refuted.values()),
        "curves": list(survey.curves.values()),
    }


def _numbers(problem: Problem) -> int:
    """In every row's values, gradients and Hessians at one point."""
    return (problem.objective.rows + problem.constraints.rows * problem.m) * (1 + problem.n + problem.n**2)


def _default_points(problem: Problem) -> int:
    # An enumerated subset takes factorisations, which cost about as much as ten evaluations of a row.
    repeats = 10 * 2**problem.rows / problem.rows if can_enumerate(problem) else 1
    return int(np.clip(WORK / (repeats * _numbers(problem)), FEWEST_POINTS, MOST_POINTS))
