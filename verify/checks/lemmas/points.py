"""Where to try the lemmas: where a constant is extreme, near the solutions, and around the worst cases."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from theory.geometry import Geometry
from theory.lemmas import Promise
from theory.numerics.linalg import Array
from theory.problem import Problem
from theory.readings import kappa_2
from theory.thresholds import Condition
from verify.checks.lemmas.adversary import adversarial_orders
from verify.checks.lemmas.judge import CONVEXITY, NamedOrders
from verify.checks.lemmas.tally import WorstCases
from verify.estimation.morse import BRIEF, estimate_morse
from verify.search.domain import Domain, region_of
from verify.study import Study

SOLUTIONS = 4
TRIAL_STEP = 1e-5

Candidate = tuple[Array, NamedOrders]
"""A point, and any orders that are known to be bad near it."""


def candidates(study: Study, promises: Sequence[Promise], tally: WorstCases) -> Iterator[Candidate]:
    """Points of the region without end, the most telling first. `tally` is read as it fills."""
    problem, seed, flattest = study.source, study.options.seed, study.morse.beta.at
    domain, generator = Domain.of(problem), np.random.default_rng(seed)
    lows = study.lows[domain.contains(study.lows)][:SOLUTIONS]
    extrema = [bound.at for bound in study.constants.values() if bound.at]
    known = [*lows[:1], *([flattest] if flattest else []), *extrema, *lows[1:]]
    levels = [promises[0].premises.alpha, *_tolerances(promises)]

    def proposals() -> Iterator[Candidate]:
        yield from ((np.array(x), []) for x in dict.fromkeys(map(tuple, known)))
        yield from _flattest_of_samples(study, promises)
        if flattest and len(lows):
            # β is mostly attained where ‖∇L‖ = α, which is just outside the set that Lemma 3.6 is about.
            yield from ((flattest + share * (lows[0] - flattest), []) for share in (0.001, 0.01, 0.1))
        for x in itertools.cycle(generator.permutation(domain.near(lows).points(512, seed))):
            yield x, []
            if len(lows):
                level = generator.choice(levels) * generator.uniform(0.2, 1.5)
                yield at_residual(problem, generator.choice(lows), level, generator), []
                yield at_residual(problem, generator.choice(lows), levels[0], generator), []
            yield from _near_a_worst_case(problem, tally, generator)

    return ((x, orders) for x, orders in proposals() if domain.contains(x[None])[0])


def at_residual(problem: Problem, solution: Array, level: float, generator: np.random.Generator) -> Array:
    """A point of the region, in a random direction from `solution`, whose residual is about `level`."""
    region = region_of(problem)
    direction = region.to_steps(2 * generator.standard_normal(problem.n))
    slope = float(Geometry(problem, solution + TRIAL_STEP * direction).residual) / TRIAL_STEP
    step = level / slope if slope > level else 1.0
    return region.nearest(solution + step * direction)


def _tolerances(promises: Sequence[Promise]) -> Iterator[float]:
    """ε_k of (46) at the sizes that meet (47). Lemma A.1 speaks only of points that close."""
    for promise in promises:
        epsilon = promise.times_xi(kappa_2(promise.premises.constants, promise.reading))
        yield from epsilon[promise.meets(Condition.WARM_START) & (epsilon > 0)]


def _flattest_of_samples(study: Study, promises: Sequence[Promise]) -> Iterator[Candidate]:
    """For the least size that meets (26): the flattest subset, and the point that attains its own β."""
    claims = {
        (int(promise.sizes[index]), float(promise.alpha_sample[index]))
        for promise in promises
        for index in np.flatnonzero(promise.meets(Condition.MORSE)[:-1])[:1]
    }
    if not claims or study.morse.beta.at is None:
        return
    problem, seed, x = study.source, study.options.seed, np.array(study.morse.beta.at)
    name = "curvature-" if min(Geometry(problem, x).curvatures, key=abs) > 0 else "curvature+"
    if order := adversarial_orders(problem, x, ["curvature"]).get(name):
        for size, alpha in sorted(claims):
            sample = problem.sample(*order.prefix(size))
            # Just inside α_S, so that rounding cannot put the point outside the lemma's premise.
            if at := estimate_morse(sample, alpha * (1 - 1e-6), seed, BRIEF, study.lows).beta.at:
                yield np.array(at), [(name, order)]


def _near_a_worst_case(
    problem: Problem, tally: WorstCases, generator: np.random.Generator
) -> Iterator[Candidate]:
    cases = [
        worst.case
        for (lemma, _), parts in tally.worst.items()
        for worst in parts.values()
        if worst.ratio > 0 and worst.case.order and lemma != CONVEXITY
    ]
    if cases:
        case, region = cases[generator.integers(len(cases))], region_of(problem)
        step = region.to_steps(2 * 10 ** generator.uniform(-3, -0.7) * generator.standard_normal(problem.n))
        known = [(case.origin, case.order)] if case.origin and case.order else []
        yield region.nearest(case.x + step), known
