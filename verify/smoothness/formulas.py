"""Deciding every possible singularity of a problem's formulas."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

from sympy import Expr

from theory.region import Region
from theory.terms import Terms
from theory.terms.linear import LinearTerms
from theory.terms.symbolic import SymbolicTerms
from theory.terms.time_limit import time_limit
from verify.intervals.arithmetic.boxes import Meter
from verify.routing import MOST_BISECTED
from verify.runtime.budget import Budget
from verify.smoothness.bisection import Bisection, Doubt
from verify.smoothness.condition import Condition
from verify.smoothness.coordinates import IndexCoordinates, VariableCoordinates
from verify.smoothness.outside import Outside
from verify.smoothness.singularities import Fault, singularities
from verify.smoothness.witness import Witness


class Finding(NamedTuple):
    """A singularity that was not ruled out. A seam does no harm, so it has no `outcome`."""

    output: int
    condition: Condition
    outcome: Witness | Doubt | None


def reads_rows(terms: SymbolicTerms) -> bool:
    """Whether a search of these terms depends on their rows at all."""
    if isinstance(terms, LinearTerms):
        return any(singularities(link, frozenset(terms.shape.indices)) for link in terms.shape.links)
    possible = (
        each for formula in terms.expressions for each in singularities(formula, frozenset(terms.variables))
    )
    return any(part.has(*terms.data) for each in possible for part in (each.u, each.weight, each.base))


class FormulaSearch:
    """Looks for the singularities of one function's formulas on a region, with this much `work` for all."""

    def __init__(self, terms: SymbolicTerms, region: Region, constraints: Terms, work: float) -> None:
        self.terms, self.region = terms, region
        self._outside, self._meter, self._work = Outside(region, constraints), Meter(Budget(None)), work
        self._places = {variable: place for place, variable in enumerate(terms.variables)}

    def findings(self) -> Iterator[Finding]:
        """A linear model is examined in its indices and its part without data, whatever its n."""
        terms = self.terms
        for output, expression in enumerate(terms.expressions):
            in_link = self._in_indices(terms.shape.links[output]) if isinstance(terms, LinearTerms) else []
            if not isinstance(terms, LinearTerms) or (in_link and not self._indices.is_bounded):
                yield from self._decided(output, self._in_variables(expression))
                continue
            found = []
            for finding in self._decided(output, in_link):
                if isinstance(finding.outcome, Witness):
                    yield finding
                found.append(finding)
            # The indices' ranges ignore ‖c‖ ≤ R and one another. In few variables, bisecting x does better.
            if terms.n <= MOST_BISECTED and any(isinstance(each.outcome, Doubt) for each in found):
                yield from self._decided(output, self._in_variables(expression))
            else:
                yield from found
                yield from self._decided(output, self._in_variables(terms.shape.plains[output]))

    def _decided(self, output: int, conditions: Iterable[Condition]) -> Iterator[Finding]:
        for condition in conditions:
            fault = condition.singularity.fault
            if fault is Fault.UNKNOWN:
                yield Finding(output, condition, Doubt.NO_INTERVALS)
            elif len(rows := condition.suspect_rows()):
                if fault is Fault.SEAM:
                    yield Finding(output, condition, None)
                    continue
                outcome = Bisection(condition, self._outside, self._meter, self._work).decide(rows)
                # An overflow that is only suspected is no doubt about smoothness, and intervals survive it.
                if isinstance(outcome, Witness) or (outcome and fault is not Fault.OVERFLOW):
                    yield Finding(output, condition, outcome)

    def _in_variables(self, expression: Expr) -> Iterator[Condition]:
        with time_limit(self.terms.n):
            possible = singularities(expression, frozenset(self._places))
        for singularity in possible:
            held = {self._places[symbol] for symbol in singularity.u.free_symbols if symbol in self._places}
            places = sorted(held | self._outside.places) or [0]
            system = VariableCoordinates(tuple(self.terms.variables[j] for j in places), places, self.region)
            yield Condition(singularity, self.terms, system)

    def _in_indices(self, link: Expr) -> list[Condition]:
        with time_limit():
            possible = singularities(link, frozenset(self._indices.symbols))
        return [Condition(singularity, self.terms, self._indices) for singularity in possible]

    @cached_property
    def _indices(self) -> IndexCoordinates:
        assert isinstance(self.terms, LinearTerms)
        return IndexCoordinates(self.terms, self.region)
