"""Claims about one sample are proved when true, and refuted at a point when false."""

import numpy as np
import pytest

from theory.geometry import Geometry, principal_angle
from verify.examples.generated import sphere, wavy
from verify.inputs.builders import from_formulas
from verify.intervals.claims import WORK, GoodSamples, Outcome, prove_morse
from verify.intervals.conditions import Prover, good
from verify.intervals.geometry import EnclosedProblem
from verify.runtime.budget import Budget

FREE = Budget(None)


def prove_good(full, sample, alpha, beta, budget):
    """By branch and bound alone, where `GoodSamples` would first try the bounds for linear models."""
    return good(EnclosedProblem(full), EnclosedProblem(sample), alpha, beta, Prover(budget, WORK))


def test_the_papers_claim_is_true_in_full_and_false_on_64_rows():
    assert prove_morse(wavy(), 0.6, 0.8, FREE).outcome == Outcome.PROVED
    verdict = prove_morse(wavy().prefix(64), 0.6, 0.8, FREE)
    assert verdict.outcome == Outcome.REFUTED
    witness = Geometry(wavy().prefix(64), np.array(verdict.at))
    assert witness.residual <= 0.6
    assert abs(witness.min_curvature) < 0.8


@pytest.mark.parametrize(("beta", "outcome"), [(0.8204, Outcome.PROVED), (0.8206, Outcome.REFUTED)])
def test_the_verdict_turns_at_the_true_beta(beta, outcome):
    assert prove_morse(wavy(), 0.6, beta, FREE).outcome == outcome


def test_no_time_gives_no_verdict():
    verdict = prove_morse(wavy(), 0.6, 0.8, Budget(0))
    assert (verdict.outcome, verdict.cut_short) == (Outcome.UNDECIDED, True)


def test_good_samples():
    assert prove_good(wavy(), wavy().prefix(64), 0.3, 0.41, FREE).outcome == Outcome.PROVED
    assert prove_good(sphere(64), sphere(64).prefix(4), 0.15, 0.9, FREE).outcome == Outcome.PROVED


def first_row_alone(constraints, a, objective="x^2 + y^2 + z^2", beta=0.1, **keys):
    full = from_formulas(objective, constraints, ["x", "y", "z"], {"a": a}, region=[(-1, 1)] * 3, **keys)
    return full, prove_good(full, full.prefix(1), 0.1, beta, FREE)


@pytest.mark.parametrize("constraints", [["x + (1 + a*y)*y"], ["x + (1 + a*y)*y", "z"]])
def test_a_right_angle_is_located(constraints):
    full, verdict = first_row_alone(constraints, [3.0, -3.0])  # (1, 1) · (1, 1 + 6y) = 0 at y = −1/3
    assert (verdict.outcome, verdict.claim) == (Outcome.REFUTED, "acute")
    assert verdict.at[1] == pytest.approx(-1 / 3)
    jacobians = (Geometry(each, np.array(verdict.at)).jacobian for each in (full, full.prefix(1)))
    assert principal_angle(*jacobians) == pytest.approx(np.pi / 2)


def test_a_reversed_gradient_spans_the_same_line():
    assert first_row_alone(["a*x"], [-1.0, 3.0])[1].outcome == Outcome.PROVED


def test_a_sign_change_outside_the_region_refutes_nothing():
    """The region is two slabs about x = ±0.8. The gradients 2x + 3 and 2x agree on one of them only."""
    verdict = first_row_alone(["x^2 - 0.64 + a*(x - 0.8)"], [3.0, -3.0], max_violation=0.1)[1]
    assert verdict.outcome == Outcome.PROVED


def test_a_sample_that_misses_the_constraint_is_not_acute():
    verdict = first_row_alone(["a*(x + y)"], [0.0, 1.0])[1]
    assert (verdict.outcome, verdict.claim) == (Outcome.REFUTED, "acute")


def test_an_empty_set_and_a_flat_hessian_are_told_apart():
    empty = first_row_alone(["x - a"], [2.0, -2.0])[1]
    flat = first_row_alone(["x"], [0.01, 1.0], objective="a*y^2 + z^2")[1]
    assert (empty.outcome, empty.claim) == (Outcome.REFUTED, "nonempty")
    assert (flat.outcome, flat.claim) == (Outcome.REFUTED, "morse")


@pytest.mark.parametrize("objective", ["a*(y^2 + z^2)", "a*y^2 + z^2"])
def test_a_minimum_that_turns_into_a_maximum_or_a_saddle_is_not_good(objective):
    verdict = first_row_alone(["x"], [-1.0, 3.0], objective=objective)[1]
    assert (verdict.outcome, verdict.claim) == (Outcome.REFUTED, "inertia")


def test_a_saddle_that_stays_one_is_good():
    assert first_row_alone(["x"], [-1.0, -3.0], objective="a*y^2 + z^2")[1].outcome == Outcome.PROVED


def test_a_proof_ends_when_its_work_is_spent():
    samples = GoodSamples(wavy(), 0.3, 0.41)
    whole, brief = (samples.prove(slice(0, 64), None, FREE, work) for work in (10.0, 1e-6))
    assert (whole.outcome, brief.outcome, brief.cut_short) == (Outcome.PROVED, Outcome.UNDECIDED, False)
    assert 0 < brief.work < whole.work
