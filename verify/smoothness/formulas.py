"""Deciding every hazard of a problem's formulas."""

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
from verify.smoothness.frames import IndexFrame, VariableFrame
from verify.smoothness.hazards import Fault, hazards
from verify.smoothness.outside import Outside
from verify.smoothness.witness import Witness


class Finding(NamedTuple):
    """A hazard that was not cleared. A seam needs no deciding, and has no outcome."""

    output: int
    condition: Condition
    outcome: Witness | Doubt | None


class FormulaSearch:
    """The hazards of one function's formulas on a region, with `work` (about seconds) for them all."""

    def __init__(self, terms: SymbolicTerms, region: Region, constraints: Terms, work: float) -> None:
        self.terms, self.region = terms, region
        self._outside, self._meter, self._work = Outside(region, constraints), Meter(Budget(None)), work
        self._places = {variable: place for place, variable in enumerate(terms.variables)}

    def findings(self) -> Iterator[Finding]:
        """Those of a linear model come from its link and its plain part, and so do not grow with n."""
        terms = self.terms
        for output, expression in enumerate(terms.expressions):
            in_link = self._in_indices(terms.shape.links[output]) if isinstance(terms, LinearTerms) else []
            if not isinstance(terms, LinearTerms) or (in_link and not self._index_frame.is_bounded):
                yield from self._decided(output, self._in_variables(expression))
                continue
            found = []
            for finding in self._decided(output, in_link):
                if isinstance(finding.outcome, Witness):
                    yield finding
                found.append(finding)
            # The indices' ranges know nothing of R, or of each other. With few variables x can be bisected.
            if terms.n <= MOST_BISECTED and any(isinstance(each.outcome, Doubt) for each in found):
                yield from self._decided(output, self._in_variables(expression))
            else:
                yield from found
                yield from self._decided(output, self._in_variables(terms.shape.plains[output]))

    def _decided(self, output: int, conditions: Iterable[Condition]) -> Iterator[Finding]:
        for condition in conditions:
            fault = condition.hazard.fault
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
            risks = hazards(expression, frozenset(self._places))
        for hazard in risks:
            held = {self._places[symbol] for symbol in hazard.u.free_symbols if symbol in self._places}
            places = sorted(held | self._outside.places) or [0]
            frame = VariableFrame(tuple(self.terms.variables[j] for j in places), places, self.region)
            yield Condition(hazard, self.terms, frame)

    def _in_indices(self, link: Expr) -> list[Condition]:
        with time_limit():
            risks = hazards(link, frozenset(self._index_frame.symbols))
        return [Condition(hazard, self.terms, self._index_frame) for hazard in risks]

    @cached_property
    def _index_frame(self) -> IndexFrame:
        assert isinstance(self.terms, LinearTerms)
        return IndexFrame(self.terms, self.region)
