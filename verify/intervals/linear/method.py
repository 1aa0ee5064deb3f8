"""Join the bounds for linear models with those of branch and bound, in one certificate."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

from theory.constants import Bound, Cause, Morse
from theory.problem import Problem
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.arithmetic.expressions import UnsupportedError
from verify.intervals.branching.schedule import Schedule
from verify.intervals.branching.search import GAP, Search
from verify.intervals.goals import better, proved, relative_gap
from verify.intervals.keys import MINIMA
from verify.intervals.linear.constants import LinearProof
from verify.intervals.matrix_variances import ATTAINED, FROBENIUS
from verify.routing import route_of
from verify.runtime.workers import usable_cores


class LinearMethod:
    """The part that these bounds have in one certificate. It does nothing unless the model is linear."""

    def __init__(
        self, problem: Problem, estimates: dict[str, Bound], morse: Morse, schedule: Schedule, work: float
    ) -> None:
        self._problem, self._estimates, self._morse = problem, estimates, morse
        self._schedule, self._work = schedule, work
        self._proof: LinearProof | None = None
        self._searches: dict[str, Search] = {}
        self._zeros: set[str] = set()

    def bound(self, keys: Iterable[str]) -> None:
        """Bound these constants on the whole region, where that has not been done yet."""
        schedule = self._schedule
        meter = Meter(schedule.budget, usable_cores(schedule.options) if schedule.options else 1)
        with schedule.interruptible():
            for key in keys:
                if key in self._searches or key in self._zeros or self._needs_no_proof(key):
                    continue
                meter.check()
                schedule.task.describe(key)
                with suppress(UnsupportedError):
                    self._proof = self._proof or LinearProof.of(self._problem, meter, self._work)
                    if self._proof.vanishes(key):
                        self._zeros.add(key)
                    else:
                        self._searches[key] = self._proof.bound(
                            key, self._estimates[key].at, self._morse.alpha
                        )
                if self._proof is None:
                    return

    def leaves_open(self, key: str, may_branch: bool) -> bool:
        """Whether branch and bound should have a turn at this constant."""
        if key in self._zeros or self._needs_no_proof(key):
            return False
        route = route_of(self._problem)
        if key not in self._searches or route.always_branches:
            return True
        return self._searches[key].gap > GAP and may_branch and route.may_branch

    def merged(self, branched: dict[str, Bound], morse: Morse) -> tuple[dict[str, Bound], Morse]:
        """The better of the two methods' bounds. `branched` lacks the keys that it had no turn at."""
        bounds = self._estimates | branched
        for key in self._zeros:
            bounds[key] = replace(self._estimates[key], lower=0.0, upper=0.0)
        for key, search in self._searches.items():
            own = self._as_bound(key, search)
            if key not in branched:
                bounds[key] = own
            elif branched[key].cause in (None, Cause.CUT_SHORT):
                bounds[key] = better(branched[key], own, -1 if key in MINIMA else 1)
        morse = replace(morse, beta=bounds.pop("beta"))
        return bounds, self._with_inertia(morse)

    def _needs_no_proof(self, key: str) -> bool:
        is_zero = self._estimates[key].cause in (Cause.RANK_LOSS, Cause.SINGULAR)
        return is_zero or (key == "beta" and self._problem.m == self._problem.n)

    def _as_bound(self, key: str, search: Search) -> Bound:
        estimate, sign = self._estimates[key], -1 if key in MINIMA else 1
        if not (key.startswith("gamma_hess") or (key == "gamma_grad_c" and self._problem.m > 1)):
            return proved(estimate, search, sign)
        # The upper sides are in the Frobenius norm, so only the floor tells what is attained at the point.
        bound = proved(estimate, replace(search, at_most=search.floor), sign)
        return replace(bound, note=FROBENIUS + ATTAINED) if GAP < relative_gap(bound) < math.inf else bound

    def _with_inertia(self, morse: Morse) -> Morse:
        """A point shows that the set is not empty, and a positive bound that the inertia is the point's."""
        search = self._searches.get("beta")
        if not (self._proof and search and search.at):
            return morse
        if not search.ceiling < 0:
            return replace(morse, empty=False)
        definite = self._proof.negatives in (0, self._problem.n - self._problem.m)
        return replace(morse, empty=False, definite=definite, definite_proved=True)
