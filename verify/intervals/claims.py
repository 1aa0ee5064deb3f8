"""Prove or refute that a problem is strongly Morse, or that a sample is good.

Over the full problem's region, a good sample is acute to the full problem and (α, β)-strongly Morse on a
nonempty set. On that set its reduced Hessian has as many negative eigenvalues as the full problem's.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import Any

from theory.numerics.linalg import Array
from theory.problem import Problem
from theory.terms import Rows
from verify.intervals.conditions import Outcome, Prover, Verdict, good, strongly_morse
from verify.intervals.geometry import EnclosedProblem
from verify.intervals.goals import USUAL_WORK
from verify.runtime.budget import Budget

__all__ = ["GoodSamples", "Outcome", "Verdict", "prove_good", "prove_morse"]

WORK = 4 * USUAL_WORK
"""The most work for one sample, unless the caller allows less."""


def prove_morse(problem: Problem, alpha: float, beta: float, budget: Budget) -> Verdict:
    """Whether every reduced eigenvalue is at least β in absolute value, wherever ‖∇L‖ ≤ α in the region."""
    prover = Prover(budget)
    return prover.verdict(
        "morse", lambda: strongly_morse(EnclosedProblem(problem), None, alpha, beta, prover)
    )


class GoodSamples:
    """Proofs about the samples of one problem. `alpha` and `beta` are those asked of a sample.

    What all samples share is prepared when it is first needed, and is neither pickled nor counted as work.
    """

    def __init__(self, full: Problem, alpha: float, beta: float) -> None:
        self.full, self.alpha, self.beta = full, alpha, beta

    def __reduce__(self) -> tuple[Any, ...]:
        return GoodSamples, (self.full, self.alpha, self.beta)

    def prove(self, rows: Rows, constraint_rows: Rows | None, budget: Budget, work: float = WORK) -> Verdict:
        """The verdict on `full.sample(rows, constraint_rows)`."""
        prover = Prover(budget, work)
        return prover.verdict("good", partial(self._by_branching, rows, constraint_rows, prover))

    def prove_prefixes(
        self,
        order: Array,
        constraint_order: Array | None,
        sizes: Sequence[int],
        budget: Budget,
        work: float = WORK,
    ) -> Iterator[Verdict]:
        """The verdict on the prefix of each size in turn. A caller that stops early saves the rest."""
        for size in sizes:
            others = None if constraint_order is None else constraint_order[:size]
            yield self.prove(order[:size], others, budget, work)

    @cached_property
    def _whole(self) -> EnclosedProblem:
        return EnclosedProblem(self.full)

    def _by_branching(self, rows: Rows, constraint_rows: Rows | None, prover: Prover) -> Verdict:
        part = EnclosedProblem(self.full.sample(rows, constraint_rows))
        return good(self._whole, part, self.alpha, self.beta, prover)


def prove_good(full: Problem, sample: Problem, alpha: float, beta: float, budget: Budget) -> Verdict:
    """The verdict on any problem in the same variables, by branch and bound."""
    prover = Prover(budget, WORK)
    return prover.verdict(
        "good", lambda: good(EnclosedProblem(full), EnclosedProblem(sample), alpha, beta, prover)
    )
