"""When the proofs for linear models are used, and how they join those of the general method."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

from theory.constants import Bound, Cause, Morse
from theory.problem import Problem
from theory.region import Ball
from theory.terms.linear import LinearTerms
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.arithmetic.expressions import UnsupportedError
from verify.intervals.branching.schedule import Schedule
from verify.intervals.branching.search import GAP, Job, Search, SearchStatus
from verify.intervals.geometry import EnclosedProblem
from verify.intervals.goals import Extremum, better, proved, relative_gap
from verify.intervals.linear.constants import LinearProof
from verify.intervals.linear.quantities import MINIMA
from verify.intervals.matrix_variances import ATTAINED, FROBENIUS
from verify.intervals.morse import EMPTY
from verify.intervals.quantities import NORMS

FEW_VARIABLES = 8
"""Up to here the general method closes many gaps, so it always has its turn."""
MOST_VARIABLES, MOST_ENTRIES = 24, 10**6
"""With more it needs a box, and polynomials or so few entries in the rows' Hessians. Beyond the first number
it has a turn only where the data meet no variable."""
SHARE = 1 / 8
"""Of a search's work, for splitting. With few variables, β gets four times that while it has no bound."""
WORTH_SPLITTING = 0.05
"""With many variables, splitting is too slow to be worth it for a smaller gap."""


def is_wide(problem: Problem) -> bool:
    """Whether the problem was loaded as a linear model, which those with very few variables are not."""
    return isinstance(problem.objective, LinearTerms) or isinstance(problem.constraints, LinearTerms)


def suits_branching(problem: Problem) -> bool:
    """Whether the general method may add something to the bounds of a linear model."""
    shapes = [
        each.shape for each in (problem.objective, problem.constraints) if isinstance(each, LinearTerms)
    ]
    has_moments = all(link.is_polynomial(*shape.indices) for shape in shapes for link in shape.links)
    is_cheap = has_moments or problem.n**2 * problem.rows <= MOST_ENTRIES
    is_box = not isinstance(problem.region, Ball)
    is_narrow = problem.n <= MOST_VARIABLES or not any(shape.indices for shape in shapes)
    return problem.n <= FEW_VARIABLES or (is_narrow and is_box and is_cheap)


class LinearMethod:
    """Its part in one certification. For a problem that is no linear model it does nothing."""

    def __init__(
        self, problem: Problem, estimates: dict[str, Bound], morse: Morse, schedule: Schedule, work: float
    ) -> None:
        self._problem, self._estimates, self._morse = problem, estimates, morse
        self._schedule, self._work = schedule, work
        self._proof: LinearProof | None = None
        self._searches: dict[str, Search] = {}
        self._zeros: set[str] = set()

    def at_once(self, keys: Iterable[str]) -> None:
        """Bound these on the whole region, where that has not been done."""
        with self._schedule.interruptible():
            for key in keys:
                if key in self._searches or key in self._zeros or self._is_settled(key):
                    continue
                Meter(self._schedule.budget).check()
                with suppress(UnsupportedError):
                    self._proof = self._proof or LinearProof(self._problem, self._schedule.budget, self._work)
                    if self._proof.whole.vanishes(key):
                        self._zeros.add(key)
                    else:
                        self._searches[key] = self._proof.at_once(
                            key, self._estimates[key].at, self._morse.alpha
                        )
                if self._proof is None:
                    return

    def _is_settled(self, key: str) -> bool:
        """Whether there is nothing to prove."""
        is_zero = self._estimates[key].cause in (Cause.RANK_LOSS, Cause.SINGULAR)
        return is_zero or (key == "beta" and self._problem.m == self._problem.n)

    def leaves(self, key: str) -> bool:
        """Whether the general method should have a turn at this constant."""
        if key in self._zeros or self._is_settled(key):
            return False
        if key not in self._searches or self._problem.n <= FEW_VARIABLES:
            return True
        return self._searches[key].gap > GAP and suits_branching(self._problem)

    def by_splitting(self, keys: list[str], enclosed: EnclosedProblem | None) -> None:
        """Go on with these. With few variables, the general method says which boxes count."""
        self.at_once(keys)
        if self._proof is None or not self._proof.can_split:
            return
        is_small, jobs = self._problem.n <= FEW_VARIABLES, dict[str, Job]()
        with self._schedule.interruptible():
            for key in keys:
                if key in self._searches and self._searches[key].gap > (GAP if is_small else WORTH_SPLITTING):
                    with suppress(UnsupportedError):
                        jobs[key] = self._job(self._proof, key, enclosed if is_small else None)
        self._searches |= self._schedule.run(jobs)

    def _job(self, proof: LinearProof, key: str, enclosed: EnclosedProblem | None) -> Job:
        start, limits = self._searches[key], None
        if enclosed:
            limits = Extremum(
                enclosed, NORMS["sigma_min"], alpha=self._morse.alpha if key == "beta" else None
            )
            limits.limits_parts(proof.meter)  # so that an unsupported function shows here
        is_missing = key == "beta" and not start.ceiling < 0
        return proof.job(key, start, self._work * SHARE * (4 if is_missing and enclosed else 1), limits)

    def merged(self, general: dict[str, Bound], morse: Morse) -> tuple[dict[str, Bound], Morse]:
        """The better of the two methods' bounds. `general` lacks the keys that it had no turn at."""
        bounds = self._estimates | general
        for key in self._zeros:
            bounds[key] = replace(self._estimates[key], estimate=0.0, lower=0.0, upper=0.0)
        for key, search in self._searches.items():
            sign = -1 if key in MINIMA else 1
            # A point's upper side in the Frobenius norm says nothing of the value attained there.
            at_its_point = replace(search, at_most=search.floor) if self._in_frobenius(key) else search
            own = self._explained(key, proved(self._estimates[key], at_its_point, sign), search)
            if key not in general:
                bounds[key] = own
            elif general[key].cause in (None, Cause.CUT_SHORT):
                bounds[key] = better(general[key], own, sign)
        morse = replace(morse, beta=bounds.pop("beta"))
        return bounds, self._with_inertia(morse)

    def _with_inertia(self, morse: Morse) -> Morse:
        """A point shows that the set is not empty, and a positive bound that the inertia is the point's."""
        search = self._searches.get("beta")
        if not (self._proof and search and search.at):
            return morse
        if not search.ceiling < 0:
            return replace(morse, empty=False)
        definite = self._proof.negatives in (0, self._problem.n - self._problem.m)
        return replace(morse, empty=False, definite=definite, definite_proved=True)

    def _explained(self, key: str, bound: Bound, search: Search) -> Bound:
        if key == "beta" and search.status == SearchStatus.EMPTY and self._morse.empty:
            return replace(bound, lower=math.inf, note=EMPTY)
        if self._in_frobenius(key) and GAP < relative_gap(bound) < math.inf and bound.cause is None:
            return replace(bound, note=FROBENIUS + ATTAINED)
        return bound

    def _in_frobenius(self, key: str) -> bool:
        return key.startswith("gamma_hess") or (key == "gamma_grad_c" and self._problem.m > 1)
