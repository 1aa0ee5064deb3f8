"""Estimates of σ_min, the four κ and the six γ."""

from collections.abc import Callable
from dataclasses import replace

from theory.constants import Bound, Cause, keys_for
from theory.errors import InputError
from theory.geometry import Geometry
from theory.pointwise import POINTWISE
from theory.problem import Problem
from verify.estimation.gradients import terms_and_order, with_gradient
from verify.routing import route_of
from verify.runtime.budget import Budget
from verify.runtime.progress import Task
from verify.runtime.workers import LocalPool, Pool, in_order
from verify.search.climb import USUAL, Effort
from verify.search.domain import Domain, region_of
from verify.search.pilot import pilot_of
from verify.search.staged import LEAST_EFFORT, Quantity, followed_down, largest, least
from verify.search.work import STEP, mean_work

EIGENVALUE_WORK = 40 * STEP
"""The work for each entry of a matrix whose norm needs LAPACK."""
SPECTRUM_WORK = 200 * STEP
"""For each variable, the work of the spectral norm of one row's Hessian on the graph."""
HURRIED = replace(USUAL.scaled(LEAST_EFFORT / 4), polish=0)
FLAT = Effort(points=16, starts=1, rounds=0, polish=0)
"""Enough to find a point of the region, for a quantity that is the same at all of them."""


def estimate_constants(
    problem: Problem,
    seed: int = 0,
    budget: Budget | None = None,
    task: Task | None = None,
    pool: Pool | None = None,
) -> dict[str, Bound]:
    """Each constant with the point that attains it. Past the budget, the rest get only a brief search."""
    keys, found = keys_for(problem.m), {}
    domains: dict[Problem, Domain] = {}

    def domain_of(sample: Problem) -> Domain:
        if sample not in domains:
            domains[sample] = Domain.of(sample)
        return domains[sample]

    def estimate(key: str) -> Bound:
        effort = HURRIED if budget and budget.expired else USUAL
        return estimate_constant(key, problem, domain_of, effort, seed)

    for key, bound in zip(keys, in_order((pool or LocalPool()).map(estimate, keys)), strict=True):
        found[key] = bound
        if task:
            task.advance()
    return found


def estimate_constant(
    key: str, problem: Problem, domain_of: Callable[[Problem], Domain], effort: Effort, seed: int
) -> Bound:
    """One of them. A σ_min that may be zero is followed down until that is clear."""
    quantity, varies = _quantity(key, problem)
    search = least if key == "sigma_min" else largest
    found = search(quantity, problem, domain_of, effort if varies else FLAT, seed)
    if found.at is None and not varies:
        found = search(quantity, problem, domain_of, effort, seed)
    if found.at is None:
        raise InputError(
            f"{problem.name}: the region is empty as far as a search can tell: no point of it was "
            f"found with ‖c‖ ≤ max_violation = {region_of(problem).max_violation}"
        )
    if key != "sigma_min":
        return found
    lowest, vanishes = followed_down(
        quantity.on(problem), domain_of(problem), found, seed, quantity.gradient_on(pilot_of(problem))
    )
    return lowest.because(Cause.RANK_LOSS if vanishes else None)


def _quantity(key: str, problem: Problem) -> tuple[Quantity, bool]:
    """What the constant is the extremum of, and whether that can differ from point to point."""
    terms, order = terms_and_order(key, problem)
    work, varies = mean_work(terms, order), terms.depends_on_x(order)
    if key.startswith("gamma"):
        entries = terms.outputs * terms.n**order
        side = (1, terms.outputs, terms.n)[order]  # The shorter side of the matrix whose norm is taken.
        if not terms.depends_on_row(order):
            work, varies = 0.0, False
        elif route_of(problem).by_gradients:
            work *= 3  # The ascent follows the Frobenius norm, which takes about three passes.
        elif side > 1 or not terms.has_moment_form(order):
            work = 2 * work + entries * (EIGENVALUE_WORK if side > 2 else 2 * STEP)
    if region_of(problem).max_violation is not None:
        work += mean_work(problem.constraints, 0)
    quantity = Quantity(lambda sample, x: POINTWISE[key](Geometry(sample, x)), work)
    if not route_of(problem).by_gradients:
        return quantity, varies
    if key.startswith("gamma_hess"):
        quantity = replace(quantity, extra_work=SPECTRUM_WORK * terms.outputs * terms.n)
    return with_gradient(key, quantity), varies
