"""Whether every row's terms are finite and twice continuously differentiable on the region.

Formulas end cleared, with a witness, or undecided. Python functions are only probed, and never cleared.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import cast

import numpy as np
import sympy

from reports.wording.assumptions import DOUBTS, SMOOTHNESS
from theory.errors import InputError
from theory.lifted import Lifted
from theory.numerics.linalg import EPSILON, Array
from theory.problem import Problem
from theory.region import Region
from theory.terms import Terms
from theory.terms.linear import LinearTerms
from theory.terms.passes import together
from theory.terms.symbolic import SymbolicTerms
from verify.inputs.formulas.algebra import readable
from verify.inputs.names import point_text
from verify.intervals.arithmetic.interval import quiet
from verify.runtime.passes import Unreadable
from verify.search.domain import Domain, region_of
from verify.smoothness.formulas import Finding, FormulaSearch, reads_rows
from verify.smoothness.probes import first_not_finite, probe_points
from verify.smoothness.roughness import rough_points
from verify.smoothness.witness import Witness

WORK, WORK_PER_ROW = 3.0, 1e-5
"""The most counted work for bisecting one function's formulas, and what each row adds to that."""
SHOWN_VARIABLES = 20


@dataclass(frozen=True)
class Smoothness:
    """`cleared` is a proof that every row's terms are twice continuously differentiable; else see `reason`.

    `kinked` says that a third derivative may be missing, as that of |u|³ is at 0. Terms that are cleared and
    not kinked have derivatives of every order. `probed` says that only points could be tried.
    """

    cleared: bool
    reason: str = ""
    kinked: bool = False
    probed: bool = False

    def __add__(self, other: "Smoothness") -> "Smoothness":
        """That of two sets of terms together."""
        return Smoothness(
            self.cleared and other.cleared,
            self.reason or other.reason,
            self.kinked or other.kinked,
            self.probed or other.probed,
        )


@dataclass(frozen=True)
class _Place:
    """What a message needs to know of the terms that it is about."""

    region: Region
    variables: Sequence[str]
    is_objective: bool

    @staticmethod
    def of(problem: Problem, terms: Terms) -> "_Place":
        return _Place(region_of(problem), problem.variables, terms is problem.objective)

    def label(self, output: int) -> str:
        return "objective" if self.is_objective else f"constraint {output + 1}"

    def error(self, output: int, fault: str, x: Array, row: str = "") -> InputError:
        entries = np.where(np.abs(x) < EPSILON**1.5 * self.region.width, 0, x)
        point = point_text(self.variables[:SHOWN_VARIABLES], entries[:SHOWN_VARIABLES])
        if len(x) > SHOWN_VARIABLES:
            point += ", …"
        return InputError(
            f"{self.label(output)}: {fault} at {point}{row}. Every term must be finite and twice "
            "differentiable on the region; shrink the region, or use a smooth form such as softplus(u) or "
            "sqrt(u^2 + 0.01)"
        )


@quiet
def check_on_region(problem: Problem) -> Smoothness:
    """Raise InputError, with a point, when a term is not finite or not twice differentiable there."""
    if problem.region is None or problem.matrix_free:
        return Smoothness(False, SMOOTHNESS["few_points"], probed=True)
    smoothness, points = _of_formulas(problem), probe_points(problem.held)
    for terms in (problem.objective, problem.constraints):
        if found := first_not_finite(terms.held, points, smoothness.kinked):
            what = ("the term", "its gradient", "its Hessian")[found.order]
            place = "" if found.row is None or terms.is_streamed else f" in row {found.row + 1} of the sample"
            fault = f"{what} is not finite in floating point"
            raise _Place.of(problem, terms).error(found.output, fault, found.x, place)
        if terms.outputs and not isinstance(terms, SymbolicTerms):
            for x, output in rough_points(terms, Domain.of(problem)):
                fault = "the term has a pole, a jump or a kink, and is not twice differentiable"
                raise _Place.of(problem, terms).error(output, fault, x)
    if isinstance(problem.region, Lifted) and problem.region.unenclosed:
        raise InputError(
            f"{problem.region.unenclosed}: intervals found no bound on how far apart its sides can be on the "
            "region, so no verdict could cover all the feasible points. Shrink the region, or leave it out "
            "and let a ball be chosen"
        )
    return smoothness


@quiet
def check_on_box(problem: Problem, lower: Array, upper: Array) -> Smoothness:
    """The same of any box, whatever the problem's region. A pole or kink is a `reason` here, not an error."""
    try:
        box = Region(lower, np.where(upper == lower, np.nextafter(upper, np.inf), upper))
        return _of_formulas(replace(problem, region=box))
    except Unreadable:
        raise
    except InputError as error:
        return Smoothness(False, str(error))


@quiet
def stays_smooth(sample: Problem) -> bool:
    """Whether a sample of cleared terms is cleared too. Its own ‖c‖ ≤ R is not the full problem's set."""
    try:
        return region_of(sample).max_violation is None or _of_formulas(sample).cleared
    except InputError:
        return False


def _of_formulas(problem: Problem) -> Smoothness:
    sides = problem.objective, problem.constraints
    formulas = [terms for terms in sides if isinstance(terms, SymbolicTerms)]
    found = sum(together(partial(_of_side, problem, terms) for terms in formulas), Smoothness(True))
    if found.cleared and len(formulas) < len(sides):
        return Smoothness(False, SMOOTHNESS["functions"], found.kinked, probed=True)
    return found


def _of_side(problem: Problem, terms: SymbolicTerms) -> Smoothness:
    place = _Place.of(problem, terms)
    if not problem.is_streamed:
        return _of_terms(place, problem.constraints, terms)
    search, held = partial(_of_terms, place, None), cast(SymbolicTerms, terms.held)
    return terms.summed(search) if reads_rows(held) else search(held)


def _of_terms(place: _Place, constraints: Terms | None, terms: SymbolicTerms) -> Smoothness:
    """Without the `constraints`, ‖c‖ ≤ R is not known. A fault may lie beyond it, and is only a doubt."""
    region = place.region if constraints else replace(place.region, max_violation=None)
    found = Smoothness(True)
    for finding in FormulaSearch(
        terms, region, constraints or terms, WORK + WORK_PER_ROW * terms.rows
    ).findings():
        outcome = finding.outcome
        if isinstance(outcome, Witness) and region.max_violation == place.region.max_violation:
            raise _witnessed(place, terms, finding, outcome)
        if outcome is None:
            found += Smoothness(True, kinked=True)
        else:
            why = DOUBTS["maybe_outside" if isinstance(outcome, Witness) else outcome]
            part, term = _part(terms, finding), place.label(finding.output)
            found += Smoothness(False, SMOOTHNESS["doubt"].format(part=part, term=term, why=why))
    return found


def _witnessed(place: _Place, terms: SymbolicTerms, finding: Finding, witness: Witness) -> InputError:
    condition, row = finding.condition, ""
    if condition.in_indices and terms.first + terms.rows > 1:
        row = f" in row {terms.first + witness.row + 1} of the sample"
    elif condition.columns:
        cells = (column[witness.row] for column in condition.columns.values())
        row = f" in the row with {point_text(list(map(str, condition.columns)), cells)}"
    fault = f"{_part(terms, finding)} {condition.singularity.fault.value}"
    return place.error(finding.output, fault, witness.x, row)


def _part(terms: SymbolicTerms, finding: Finding) -> str:
    """The part at fault, with a linear model's indices written out again."""
    part = finding.condition.singularity.part
    if isinstance(terms, LinearTerms):
        for index, features in zip(terms.shape.indices, terms.shape.features, strict=True):
            summands = (feature * x for feature, x in zip(features, terms.variables, strict=True))
            part = part.xreplace({index: sympy.Add(*summands)}) if part.has(index) else part
    return readable(part)
