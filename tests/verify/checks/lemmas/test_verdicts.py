"""From an inequality to its verdict: the rounding allowance, the tally and the weakened constants."""

from dataclasses import replace

import numpy as np
import pytest

from reports.plain import plain
from reports.record.lemmas import CheckEntry
from reports.sections.lemmas import section
from theory.comparison import Measured
from theory.constants import Constants
from theory.lemmas import Inequality, Premises
from theory.numerics.linalg import EPSILON
from verify.checks.lemmas.adversary import Order
from verify.checks.lemmas.deviations import deviations_of
from verify.checks.lemmas.probe import Probe
from verify.checks.lemmas.randomised import _only_full_sample
from verify.checks.lemmas.tally import Case, WorstCases
from verify.inputs.builders import from_formulas
from verify.runtime.entries import as_entry

DATA = {"w": np.array([1.0, -1.0] * 3)}


def test_the_rounding_allowance_is_that_of_the_manual():
    terms = from_formulas("5 + 3*w + x", ["y"], ["x", "y"], DATA).objective
    assert deviations_of(terms, np.zeros(2)).error(0) / EPSILON == pytest.approx(64 * 5 + (64 + 6) * 54**0.5)


def test_a_linear_models_hessians_are_granted_a_rounding_for_each_row_more():
    problem = from_formulas(
        "dot(v, X)^2/2 + 7*dot(v, v)/2",
        ["sum(v)"],
        ["v[X]"],
        DATA,
        matrices={"X": {"columns": ["2*w", "0*w", "0*w + 0", "w - w", "w*0"]}},
    )
    found = deviations_of(problem.objective, np.zeros(5))
    # Every row has the Hessian diag(4, 0, 0, 0, 0) + 7I, and the gradient 0.
    assert found.error(2) / EPSILON == pytest.approx(160 * (11**2 + 4 * 7**2) ** 0.5 + 6 * 4)
    assert found.error(1) == 0


def test_the_worst_case_over_all_points_and_parts_decides():
    def verdict(*points):
        tally = WorstCases()
        for first, second in points:
            parts = [
                Inequality(name, Measured(np.array([each]), 0.0), 2.0)
                for name, each in (("a", first), ("b", second))
            ]
            tally.add("lemma", "sharp", parts, lambda index: Case(np.zeros(1), sizes=(10 * (1 + index[1]),)))
        check = tally.check("lemma", "sharp", paired=True)
        return check and (check.status, check.worst_ratio, check.witness.part, check.cases, check.least_size)

    nothing = [np.nan] * 2
    assert verdict((nothing, nothing)) is None
    assert verdict(([np.nan, 2], nothing)) == ("holds", 1, "a", 1, 20)
    assert verdict(([1, 0], nothing), (nothing, [np.nan, 2.5]), (nothing, [np.nan, 1])) == (
        "violated",
        1.25,
        "b",
        4,
        10,
    )


def test_constants_are_weakened_to_be_true_at_the_point_and_no_further():
    objective = "w*(1 + 2*x + 3*x^2/2) + x^2/4 - z^2"
    problem = from_formulas(objective, ["2*y + w*(4 + 5*x + 6*x^2/2)"], ["x", "y", "z"], DATA)
    strong = Premises(Constants(9.0, 8.0, *[0.0] * 9), alpha=0.1, beta=7, rows=6)
    weakened = Probe(problem, np.zeros(3)).adjusted(strong)
    assert list(vars(weakened.constants).values()) == pytest.approx(
        [2, 8, 2, 2, 0, 1, 16, 4, 25 / 4, 9, 36, 1]
    )
    assert (weakened.beta, weakened.definite) == (pytest.approx(0.5), False)
    far = Probe(problem, np.array([0.0, 1, 0])).adjusted(strong)
    assert (far.beta, far.definite) == (7, True)
    edge = Probe(from_formulas("x^2/4", ["y"], ["x", "y"]), np.array([0, 0.1]))
    assert edge.adjusted(strong).beta == pytest.approx(0.5)  # Its residual may be within α, but for rounding.
    bowl = Probe(from_formulas("x^2/4 + z^2/4", ["y"], ["x", "y", "z"]), np.zeros(3))
    assert [bowl.adjusted(replace(strong, definite=each)).definite for each in (True, False)] == [True, False]


def test_a_violation_on_the_full_sample_is_not_passed_over():
    tally, rows = WorstCases(), np.arange(6)
    case = Case(np.zeros(1), "run", Order(rows, rows), (6,))
    for lemma, value in (("lemma-3.2", 1.0), ("lemma-3.4", 3.0)):
        tally.add(lemma, "sharp", [Inequality("part", Measured(np.array(value), 0.0), 2.0)], lambda _: case)
    checks = [tally.check(*key, paired=True).because("full_sample_only", condition=14) for key in tally.worst]
    assert [_only_full_sample(check, 6) for check in checks] == [True, False]
    (verdict,) = section({"checks": [as_entry(CheckEntry, check) for check in checks]}).verdicts
    assert plain(verdict.content) == "Lemma 3.4 failed even as corrected."
