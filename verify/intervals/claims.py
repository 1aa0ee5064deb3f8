"""Prove or refute that a problem is strongly Morse, or that a sample is good.

Over the full problem's region, a good sample is acute to the full problem and (α, β)-strongly Morse on a
nonempty set. On that set its reduced Hessian has as many negative eigenvalues as the full problem's.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reports.wording.proofs import DETAILS
from theory.problem import Problem
from theory.terms import Rows
from verify import routing
from verify.estimation.morse import BRIEF, estimate_morse
from verify.intervals.agreement import confirmed
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.arithmetic.expressions import UnsupportedError
from verify.intervals.conditions import GOOD, Outcome, Prover, Verdict, good, strongly_morse
from verify.intervals.geometry import EnclosedProblem
from verify.intervals.goals import USUAL_WORK
from verify.intervals.linear.samples import LinearSamples
from verify.intervals.linear.sums import Sums
from verify.intervals.taylor.proof import whole_region_proof
from verify.runtime.budget import Budget

__all__ = ["GoodSamples", "Outcome", "Verdict", "prove_morse"]

WORK = 4 * USUAL_WORK
"""The most work for one sample, unless the caller allows less."""
LEAST_CARRIED = 4096
"""A shorter prefix is quicker to sum again than to carry."""


def prove_morse(problem: Problem, alpha: float, beta: float, budget: Budget) -> Verdict:
    """Whether every reduced eigenvalue is at least β in absolute value, wherever ‖∇L‖ ≤ α in the region."""
    prover = Prover(budget)
    return prover.verdict("morse", partial(_morse, problem, alpha, beta, prover))


def _morse(problem: Problem, alpha: float, beta: float, prover: Prover) -> Verdict:
    route = routing.route_of(problem)
    if not route.begins_with(routing.Prover.BRANCHING) and problem.m < problem.n:
        with suppress(UnsupportedError):
            verdict = _linear_morse(problem, alpha, beta, prover.schedule.budget)
            if verdict.outcome != Outcome.UNDECIDED or not route.branches_on_gaps:
                return verdict
    return strongly_morse(EnclosedProblem(problem), None, alpha, beta, prover)


def _linear_morse(problem: Problem, alpha: float, beta: float, budget: Budget) -> Verdict:
    """By the bound on the whole region, or at the weakest point that a search finds."""
    proof = whole_region_proof(problem, Meter(budget))
    estimate = estimate_morse(problem, alpha, 0, BRIEF).beta
    search = proof.bound("beta", estimate.at, alpha, enough=-beta)
    if (bound := confirmed(estimate, replace(estimate, lower=-search.ceiling))).lower is None:
        return Verdict(Outcome.UNDECIDED, "morse", str(bound.note))
    if search.ceiling <= -beta:
        return Verdict(Outcome.PROVED, "morse", DETAILS["everywhere"])
    if search.floor > -beta:
        detail = DETAILS["small_eigenvalue"].format(size=-search.attained)
        return Verdict(Outcome.REFUTED, "morse", detail, search.at)
    return Verdict(Outcome.UNDECIDED, "morse", DETAILS["too_wide"])


class GoodSamples:
    """Proofs about the samples of one problem. `alpha` and `beta` are those asked of a sample.

    What all samples share is prepared when it is first needed, and is neither pickled nor counted as work.
    """

    def __init__(self, full: Problem, alpha: float, beta: float) -> None:
        self.full, self.alpha, self.beta = full, alpha, beta
        self._samples: LinearSamples | None = None
        self._prepared = False

    def __reduce__(self) -> tuple[Any, ...]:
        return GoodSamples, (self.full, self.alpha, self.beta)

    def prove(self, rows: Rows, constraint_rows: Rows | None, budget: Budget, work: float = WORK) -> Verdict:
        """The verdict on `full.sample(rows, constraint_rows)`."""

        def sums(linear: LinearSamples, meter: Meter) -> Sums:
            return linear.sums(rows, constraint_rows, None, meter)

        return self._verdict(rows, constraint_rows, sums, Prover(budget, work))

    def prove_prefixes(
        self,
        order: NDArray[np.integer],
        constraint_order: NDArray[np.integer] | None,
        sizes: Sequence[int],
        budget: Budget,
        work: float = WORK,
    ) -> Iterator[Verdict]:
        """The verdict on the prefix of each size in turn. A caller that stops early saves the rest.

        A linear model's sums over a long prefix are carried into those over the longer ones.
        """
        shortest = min(len(order), len(order if constraint_order is None else constraint_order))
        carried: dict[int, Sums] = {}

        def between(start: int, stop: int) -> tuple[Rows, Rows | None]:
            return order[start:stop], None if constraint_order is None else constraint_order[start:stop]

        def sums(size: int, linear: LinearSamples, meter: Meter) -> Sums:
            if size not in carried:
                start = max(
                    (each for each in sizes if LEAST_CARRIED <= each < min(size, shortest)), default=0
                )
                smaller = sums(start, linear, meter) if start else None
                carried[size] = linear.sums(*between(start, size), smaller, meter)
            return replace(carried[size], meter=meter)

        try:
            for size in sizes:
                yield self._verdict(*between(0, size), partial(sums, size), Prover(budget, work))
        finally:
            carried.clear()  # `sums` refers to itself, so the rows would wait for the garbage collector.

    @cached_property
    def _whole(self) -> EnclosedProblem:
        return EnclosedProblem(self.full)

    def _verdict(
        self,
        rows: Rows,
        constraint_rows: Rows | None,
        sums: Callable[[LinearSamples, Meter], Sums],
        prover: Prover,
    ) -> Verdict:
        def prove() -> Verdict:
            if linear := self._linear(prover.schedule.budget):
                meter = prover.meter
                claim = (
                    linear.first_open(sums(linear, meter), rows, constraint_rows)
                    if linear.can_prove
                    else "morse"
                )
                prover.schedule.work += meter.work
                if claim is None:
                    return GOOD
                if routing.Prover.BRANCHING not in routing.route_of(self.full).sample_provers:
                    return Verdict(Outcome.UNDECIDED, claim, DETAILS["too_wide"])
            part = EnclosedProblem(self.full.sample(rows, constraint_rows))
            return good(self._whole, part, self.alpha, self.beta, prover)

        return prover.verdict("good", prove)

    def _linear(self, budget: Budget) -> LinearSamples | None:
        if not self._prepared:
            with suppress(UnsupportedError):
                proof = whole_region_proof(self.full, Meter(budget))
                self._samples = LinearSamples(self.full, self.alpha, self.beta, proof)
            self._prepared = True
        return self._samples
