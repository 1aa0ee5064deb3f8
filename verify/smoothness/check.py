"""Whether every row's terms are finite and twice continuously differentiable on the region.

Formulas end cleared, with a witness, or undecided. Python functions are only probed, and never cleared.
"""

from dataclasses import dataclass, replace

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
from theory.terms.symbolic import SymbolicTerms
from verify.inputs.formulas.algebra import readable
from verify.inputs.names import point_text
from verify.intervals.arithmetic.interval import quiet
from verify.search.domain import Domain, region_of
from verify.smoothness.bisection import Doubt
from verify.smoothness.formulas import Finding, FormulaSearch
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


@quiet
def check_on_region(problem: Problem) -> Smoothness:
    """Raise InputError, with a point, when a term is not finite or not twice differentiable there."""
    if problem.region is None or problem.matrix_free:
        return Smoothness(False, SMOOTHNESS["few_points"], probed=True)
    smoothness, points = _of_formulas(problem), probe_points(problem)
    for terms in (problem.objective, problem.constraints):
        if found := first_not_finite(terms, points, smoothness.kinked):
            what = ("the term", "its gradient", "its Hessian")[found.order]
            place = "" if found.row is None else f" in row {found.row + 1} of the sample"
            fault = f"{what} is not finite in floating point"
            raise _error(problem, terms, found.output, fault, found.x, place)
        if terms.outputs and not isinstance(terms, SymbolicTerms):
            for x, output in rough_points(terms, Domain.of(problem)):
                fault = "the term has a pole, a jump or a kink, and is not twice differentiable"
                raise _error(problem, terms, output, fault, x)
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
    reasons, kinked, probed = [], False, False
    for terms in (problem.objective, problem.constraints):
        if not isinstance(terms, SymbolicTerms):
            probed = True
            continue
        work = WORK + WORK_PER_ROW * terms.rows
        for finding in FormulaSearch(terms, region_of(problem), problem.constraints, work).findings():
            if isinstance(finding.outcome, Witness):
                raise _witnessed(problem, terms, finding, finding.outcome)
            if isinstance(finding.outcome, Doubt):
                part, term = _part(terms, finding), _label(problem, terms, finding.output)
                reasons.append(SMOOTHNESS["doubt"].format(part=part, term=term, why=DOUBTS[finding.outcome]))
            else:
                kinked = True
    if reasons:
        return Smoothness(False, reasons[0], kinked)
    return Smoothness(not probed, SMOOTHNESS["functions"] if probed else "", kinked, probed)


def _witnessed(problem: Problem, terms: SymbolicTerms, finding: Finding, witness: Witness) -> InputError:
    condition, place = finding.condition, ""
    if condition.in_indices and terms.rows > 1:
        place = f" in row {witness.row + 1} of the sample"
    elif condition.columns:
        cells = (column[witness.row] for column in condition.columns.values())
        place = f" in the row with {point_text(list(map(str, condition.columns)), cells)}"
    fault = f"{_part(terms, finding)} {condition.singularity.fault.value}"
    return _error(problem, terms, finding.output, fault, witness.x, place)


def _part(terms: SymbolicTerms, finding: Finding) -> str:
    """The part at fault, with a linear model's indices written out again."""
    part = finding.condition.singularity.part
    if isinstance(terms, LinearTerms):
        for index, features in zip(terms.shape.indices, terms.shape.features, strict=True):
            summands = (feature * x for feature, x in zip(features, terms.variables, strict=True))
            part = part.xreplace({index: sympy.Add(*summands)}) if part.has(index) else part
    return readable(part)


def _label(problem: Problem, terms: Terms, output: int) -> str:
    return "objective" if terms is problem.objective else f"constraint {output + 1}"


def _error(problem: Problem, terms: Terms, output: int, fault: str, x: Array, place: str = "") -> InputError:
    width = region_of(problem).width
    entries = np.where(np.abs(x) < EPSILON**1.5 * width, 0, x)
    point = point_text(problem.variables[:SHOWN_VARIABLES], entries[:SHOWN_VARIABLES])
    if problem.n > SHOWN_VARIABLES:
        point += ", …"
    return InputError(
        f"{_label(problem, terms, output)}: {fault} at {point}{place}. Every term must be finite and twice "
        "differentiable on the region; shrink the region, or use a smooth form such as softplus(u) or "
        "sqrt(u^2 + 0.01)"
    )
