from dataclasses import replace

import numpy as np
import pytest
import sympy

from theory import descent
from theory.appendix import Basin
from theory.descent import Descent, descent_steps, tolerances_carry_over
from theory.fletcher import Fletcher
from theory.geometry import Geometry
from theory.problem import Problem
from theory.readings import Reading
from theory.terms.symbolic import SymbolicTerms

X = x1, x2, x3 = sympy.symbols("x1:4")


def problem(objective, *constraints, n=2):
    return Problem(SymbolicTerms([objective], X[:n]), SymbolicTerms(constraints, X[:n]))


def failing(inequalities):
    return {each.part for each in inequalities if (each.ratio > 1).any()}


def test_lemma_a2_fails_as_printed_beside_a_maximum_and_holds_as_corrected():
    found = tolerances_carry_over(Geometry(problem(-0.0501 * x1**2, x2 + x1**2 / 2), [0, 1.65e-5]))
    assert failing(found[Reading.PRINTED]) == {"6b"}
    assert failing(found[Reading.CORRECTED]) == set()


def test_lemma_a2_holds_at_random_points_and_fails_with_too_small_a_penalty_or_tau(monkeypatch):
    curved = problem(sympy.exp(x1 * x2) - x3**2, x1**3 + x2 * x3 - 1, sympy.sin(x2) + x1 * x3**2, n=3)
    points = [Geometry(curved, x) for x in np.random.default_rng(0).uniform(-1, 1, (40, 3))]

    def failures():
        return set().union(*(failing(tolerances_carry_over(at)[Reading.CORRECTED]) for at in points))

    assert failures() == set()
    monkeypatch.setattr(descent, "tau_at", lambda fletcher: 1e-6)
    assert "lost curvature" in failures()
    monkeypatch.setattr(descent, "least_penalty", lambda *_: 1e-3)
    assert failing(tolerances_carry_over(Geometry(problem(x1**2, x2), [0, 1]))[Reading.CORRECTED]) == {"6a"}


def test_lemma_a2_says_nothing_where_the_rank_is_lost():
    with np.errstate(all="ignore"):
        assert not any(tolerances_carry_over(Geometry(problem(x1, x1**2 + x2**2), [0, 0])).values())


# For f = x₁²/2 and c = x₂, F = x₁²/2 + ρx₂², so gradient descent multiplies each coordinate by a constant.
STAGE = Descent(Basin(kappa=1, sigma=1, beta=1), omega=6, radius=1, step=0.25, previous_epsilon=1e-3)


def steps(stage=STAGE, rho=2.0, factors=(0.75, 0.0)):
    iterations = np.arange(6)
    path = 2e-3 * np.array(factors) ** iterations[:, None]
    return descent_steps(Fletcher(Geometry(problem(x1**2 / 2, x2), path), rho), iterations, stage)


def test_the_steps_of_lemma_a4_hold_on_a_quadratic():
    found = {each.part: each.ratio for each in steps()}
    assert failing(steps()) == set()
    assert found["94, gradient"][0] == pytest.approx(2e-3 * 17**0.5 / (6 * 3e-3))
    assert found["97, contraction"][2] == pytest.approx(0.75**2 / (17**0.5 * (1 - 0.25 / 6) ** 2))


@pytest.mark.parametrize(
    ("wrong", "parts"),
    [
        ({"stage": replace(STAGE, omega=1)}, {"94, gradient"}),
        ({"stage": replace(STAGE, radius=1e-3)}, {"97, feasibility"}),
        ({"factors": (1.0, 1.0)}, {"97, contraction"}),
        ({"rho": 0.1}, {"94, convexity", "98"}),
        ({"rho": 0.1, "factors": (0.75, 1.0)}, {"105, feasibility"}),
        ({"factors": (2.0, 0.0)}, {"105, gradient"}),
    ],
)
def test_each_step_of_lemma_a4_can_fail(wrong, parts):
    assert parts <= failing(steps(**wrong))


def test_105_fails_at_an_iterate_of_negative_curvature():
    path = Geometry(problem(1 - sympy.cos(x1), x2), [[0, 0], [np.pi, 0]])
    assert "105, curvature" in failing(descent_steps(Fletcher(path, 2.0), np.arange(2), STAGE))


def test_lemma_a4_says_nothing_of_a_start_that_fails_48():
    assert steps(replace(STAGE, previous_epsilon=1e-4)) == []
