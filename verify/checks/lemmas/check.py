"""The lemma checks of a study: its constants in, the record's `checks` and `lemmas` out."""

import itertools
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from reports.record.lemmas import CheckEntry, LemmasPart
from theory.constants import Bound, Constants, keys_for
from theory.lemmas import Lemma, Premises
from theory.problem import Problem
from verify.checks import assumptions
from verify.checks.lemmas.adversary import Order
from verify.checks.lemmas.hunt import Hunt
from verify.checks.lemmas.points import candidates
from verify.checks.lemmas.subsets import Subset, can_enumerate
from verify.checks.lemmas.tally import Check, Witness
from verify.checks.lemmas.verdicts import none_tested, verdicts
from verify.checks.sample_study import SampleStudy
from verify.routing import route_of
from verify.runtime.budget import Budget
from verify.runtime.entries import as_entry, least_sizes_entry
from verify.study import Study

FEWEST_POINTS, MOST_POINTS = 8, 60
WORK = 1e8
"""The work, over all points and orders, that the default number of points aims at."""
ORDERS, FRUGAL_ORDERS = 26, 6
"""About how many orders of the rows are tried at one point."""
MOST_NUMBERS = 4e7
"""The most numbers to hold for one point, which keeps memory under 1 GB."""


def check_lemmas(
    study: Study, points: int | None, budget: Budget, own: Mapping[str, Lemma] = {}
) -> list[Check]:
    """Try every lemma, and the user's `own`, at `points` points or at as many as suit the problem's size."""
    problem = study.source
    if problem.matrix_free or _numbers(problem) > MOST_NUMBERS:
        checks = none_tested("too_large", own)
    elif any(bound.estimate == np.inf for key, bound in study.constants.items() if key != "gamma_grad_c"):
        checks = none_tested("overflow", own)
    else:
        sampled = isinstance(study, SampleStudy)
        frugal = sampled or (FEWEST_POINTS * ORDERS * _work(problem) > WORK and not can_enumerate(problem))
        points = points or (FEWEST_POINTS if sampled else _default_points(problem, frugal))
        basis = study.basis if study.options.method == "certify" else "estimated"
        proved = basis == "certified"
        hunt = Hunt(problem, premises_of(study), run_order(study), study.options.seed, frugal, proved, own)
        with np.errstate(all="ignore"):
            finished = _carry_out(hunt, study, points, budget)
        if not finished:
            study.cut_short("the lemma checks")
        checks = verdicts(hunt, finished)
        study.add(lemmas=_part(hunt, basis))
    study.add(checks=[as_entry(CheckEntry, each) for each in checks])
    return checks


def carry_over(sample: SampleStudy, checks: list[Check]) -> list[Check]:
    """Put a sample's checks in the record of the whole, with the witnesses' rows numbered as in the file.

    The sample's constants were not searched for, so that a point beyond one of them refutes nothing.
    """

    def in_file(subset: Subset | None) -> Subset | None:
        return subset.renumbered(sample.source, sample.row_numbers) if subset else None

    def renumbered(witness: Witness) -> Witness:
        return replace(witness, subset=in_file(witness.subset), next_subset=in_file(witness.next_subset))

    checks = [replace(each, witness=renumbered(each.witness)) if each.witness else each for each in checks]
    whole = sample.whole
    if "lemmas" in sample.record:
        whole.add(lemmas={**sample.record["lemmas"], "refuted_estimates": [], "sample_of": whole.source.rows})
    whole.add(checks=[as_entry(CheckEntry, each) for each in checks])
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


def _carry_out(hunt: Hunt, study: Study, points: int, budget: Budget) -> bool:
    """Visit the points, and say whether the budget allowed them all. The first is visited regardless."""
    proposed = candidates(study, hunt.promises, hunt.tally)
    cases = hunt.convexity_cases(study.lows[0])
    share = budget.share(0.8 if cases else 1.0)
    with study.progress("Checking the lemmas", points + len(cases)) as task:
        for candidate in itertools.islice(proposed, points):
            hunt.visit(*candidate)
            task.advance()
            if share.expired:
                break
        finished = hunt.points == points or not share.expired
        for case in cases:
            if budget.expired:
                return False
            hunt.visit_minimiser(case)
            task.advance()
    return finished


def _part(hunt: Hunt, basis: str) -> LemmasPart:
    k = hunt.premises.constants
    constants = {key: getattr(k, key) for key in (*keys_for(k.m), "m")}
    return as_entry(
        LemmasPart,
        hunt,
        basis=basis,
        premises={**vars(hunt.premises), "constants": constants},
        thresholds={promise.reading: least_sizes_entry(promise.least_size) for promise in hunt.promises},
        refuted_estimates=list(hunt.refuted.values()),
        curves=list(hunt.curves.values()),
        sample_of=None,
    )


def _numbers(problem: Problem) -> int:
    """In every row's values, gradients and Hessians at one point. A linear model holds no Hessians."""
    each = 1 + problem.n + (0 if route_of(problem).by_gradients else problem.n**2)
    return (problem.objective.rows + problem.constraints.rows * problem.m) * each


def _work(problem: Problem) -> float:
    """For one order at one point: a pass over the rows, and the factorisations for each size."""
    return _numbers(problem) + 10 * problem.n**3


def _default_points(problem: Problem, frugal: bool) -> int:
    # An enumerated subset takes factorisations, which cost about as much as ten evaluations of a row.
    repeats = 10 * 2**problem.rows / problem.rows if can_enumerate(problem) else 1
    work = repeats * (FRUGAL_ORDERS if frugal else ORDERS) * _work(problem)
    return int(np.clip(WORK / work, FEWEST_POINTS, MOST_POINTS))
