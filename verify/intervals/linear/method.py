"""The bounds that take the whole region at once, as a prover of the constants."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial

from reports.wording.proofs import in_frobenius_norm
from theory.constants import Bound, Morse
from theory.terms.passes import together
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.arithmetic.expressions import UnsupportedError
from verify.intervals.branching.search import GAP, Search
from verify.intervals.goals import proved, relative_gap
from verify.intervals.keys import MINIMA
from verify.intervals.linear.constants import LinearProof
from verify.intervals.prover import Proofs, Wanted


def by_linear_bounds(wanted: Wanted, keys: list[str], kind: type[LinearProof] = LinearProof) -> Proofs:
    problem, estimates, morse, schedule, work, unproved = wanted
    meter = Meter(schedule.budget, schedule.pool.cores)
    bounds, closed = dict[str, Bound](), set[str]()

    def prove(proof: LinearProof, key: str) -> None:
        nonlocal morse
        meter.check()
        schedule.task.describe(key)
        with suppress(UnsupportedError):
            if proof.vanishes(key):
                bounds[key] = replace(estimates[key], lower=0.0, upper=0.0)
                closed.add(key)
                return
            search = proof.bound(key, estimates[key].at, morse.alpha)
            if key in unproved and not problem.is_streamed:  # Each box would take its own passes.
                search = proof.split(key, search, schedule)
            bounds[key] = _as_bound(key, estimates[key], search, problem.m)
            if not search.gap > GAP:
                closed.add(key)
            if key == "beta":
                morse = _with_inertia(morse, search, proof, problem.n - problem.m)

    with schedule.interruptible(), suppress(UnsupportedError):
        meter.check()
        proof = kind.of(problem, meter, work)
        together(partial(prove, proof, key) for key in keys)
    return Proofs(bounds, morse, closed)


def _as_bound(key: str, estimate: Bound, search: Search, m: int) -> Bound:
    sign = -1 if key in MINIMA else 1
    if not (key.startswith("gamma_hess") or (key == "gamma_grad_c" and m > 1)):
        return proved(estimate, search, sign)
    # The upper sides are in the Frobenius norm, so only the floor tells what is attained at the point.
    bound = proved(estimate, replace(search, at_most=search.floor), sign)
    return replace(bound, note=in_frobenius_norm(True)) if GAP < relative_gap(bound) < math.inf else bound


def _with_inertia(morse: Morse, search: Search, proof: LinearProof, dimension: int) -> Morse:
    """A point shows that the set is not empty, and a positive bound that the inertia is the point's."""
    if not search.at:
        return morse
    if not search.ceiling < 0:
        return replace(morse, empty=False)
    return replace(morse, empty=False, definite=proof.negatives in (0, dimension), definite_proved=True)
